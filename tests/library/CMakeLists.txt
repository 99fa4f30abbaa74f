add_test_program(core_tests 1 reference.cpp theorems.cpp methods.cpp solver.cpp awkward.cpp
                 surfaces.cpp hard_surfaces.cpp concurrency.cpp convergence.cpp diagnoses.cpp
                 properties.cpp masses.cpp changing_masses.cpp seams.cpp algebra.cpp step_control.cpp
                 conjugate_gradients.cpp factors.cpp)
target_sources(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/examples/support/problems/paper_problem.cpp)
target_include_directories(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(core_tests PRIVATE Threads::Threads rattleopt_cholmod ${CMAKE_DL_LIBS})
add_tagged_tests(core_tests reference theorems methods solver awkward surfaces concurrency
                 convergence diagnoses properties masses seams algebra steps factors)

# The documented code comes first, so that it cannot lean on the fixtures.
add_test_program(manifold_tests 0 ${documented_code} conformance.cpp metrics.cpp tools.cpp eigen_residual.cpp known_answers.cpp
                 inequalities.cpp large_inequalities.cpp bounds.cpp kinks.cpp optimality.cpp autodiff.cpp
                 rotation_vectors.cpp)
target_link_libraries(manifold_tests PRIVATE Threads::Threads rattleopt_cholmod)
add_tagged_tests(manifold_tests docs conformance metrics tools answers inequalities kinks optimality
                 autodiff)

add_test_program(least_squares_tests 0 poses.cpp dual_numbers.cpp least_squares.cpp far_fits.cpp
                 least_squares_misuse.cpp)
target_link_libraries(least_squares_tests PRIVATE rattleopt_cholmod)
target_compile_definitions(least_squares_tests
                           PRIVATE RATTLEOPT_NIST_FILE="${PROJECT_SOURCE_DIR}/tests/yardstick/nist.txt")
add_tagged_tests(least_squares_tests poses least_squares)

# GCC takes far longer over Eigen's decompositions in one unit than in several.
add_test_program(matrix_rule_tests 0 rules_of_complex.cpp rules_of_eigenvalues.cpp
                 rules_of_elimination.cpp rules_of_qr.cpp rules_of_svd.cpp)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set_target_properties(matrix_rule_tests PROPERTIES UNITY_BUILD OFF)
endif()
target_compile_definitions(matrix_rule_tests PRIVATE RATTLEOPT_GUIDE="${PROJECT_SOURCE_DIR}/docs/guide.md")
add_tagged_tests(matrix_rule_tests matrix_rules)

if(NOT MSVC)
  add_executable(foreign_build foreign_build.cpp)
  target_link_libraries(foreign_build PRIVATE rattleopt::rattleopt)
  target_compile_options(foreign_build PRIVATE -O1 -ffast-math)
  add_test(NAME foreign_build COMMAND foreign_build)
endif()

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
