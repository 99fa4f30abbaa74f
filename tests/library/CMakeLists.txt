add_test_program(core_tests 1 reference.cpp theorems.cpp methods.cpp solver.cpp awkward.cpp
                 surfaces.cpp hard_surfaces.cpp properties.cpp concurrency.cpp convergence.cpp accusations.cpp
                 masses.cpp)
target_link_libraries(core_tests PRIVATE Threads::Threads)
add_tagged_tests(core_tests reference theorems methods solver awkward surfaces properties
                 concurrency convergence accusations masses)

add_test_program(space_tests 0 walls.cpp metrics.cpp autodiff.cpp)
target_link_libraries(space_tests PRIVATE Threads::Threads)
add_tagged_tests(space_tests walls metrics autodiff)

# The released and the documented code come first, so that they cannot lean on the fixtures.
add_test_program(manifold_tests 0 ../released/headers_1_0.cpp ../released/programs_1_0.cpp
                 ${documented_code} conformance.cpp known_answers.cpp tools.cpp)
add_tagged_tests(manifold_tests released docs conformance answers tools)

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_test_program(allocation_tests 0 allocation.cpp)
  target_link_options(allocation_tests PRIVATE LINKER:--wrap=malloc LINKER:--wrap=calloc)
  add_tagged_tests(allocation_tests allocation)
endif()

if(OpenMP_CXX_FOUND)
  add_test_program(openmp_tests 1 openmp.cpp)
  rattleopt_use_threads(openmp_tests)
  add_tagged_tests(openmp_tests openmp)
endif()

if(MPI_CXX_FOUND)
  add_test_program(mpi_tests 0 mpi.cpp)
  target_link_libraries(mpi_tests PRIVATE MPI::MPI_CXX)
  foreach(ranks 1 2 3)
    add_mpi_test(mpi_${ranks} ${ranks} $<TARGET_FILE:mpi_tests> --order decl)
  endforeach()
endif()
