# The folders are those of include/rattleopt, and each file is a test that is named by its path.

# Most of the time goes into compiling Eigen. So the tests use separate compilation, and GCC leaves
# out Eigen's SIMD kernels, which the examples, the yardstick and detail/utility/parallel do use.
add_library(test_support STATIC fixtures.cpp implementation.cpp
                                ${PROJECT_SOURCE_DIR}/examples/support/problems/paper_problem.cpp)
set_source_files_properties(implementation.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_up_test_target(test_support 1)
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(test_support PUBLIC Threads::Threads rattleopt_cholmod)
target_compile_definitions(
  test_support
  PUBLIC RATTLEOPT_SEPARATE_COMPILATION $<$<CXX_COMPILER_ID:GNU>:EIGEN_DONT_VECTORIZE>
         $<$<BOOL:${RATTLEOPT_ALL_TESTS}>:RATTLEOPT_EVERY_COMBINATION>
         RATTLEOPT_NIST_FILE="${PROJECT_SOURCE_DIR}/tests/yardstick/nist.txt"
         RATTLEOPT_GUIDE="${PROJECT_SOURCE_DIR}/docs/guide.md")

add_test_program(library_tests 1)
target_link_libraries(library_tests PRIVATE test_support ${CMAKE_DL_LIBS})
target_precompile_headers(library_tests PRIVATE <rattleopt/rattleopt.hpp> ../catch.hpp)
set_target_properties(library_tests PROPERTIES UNITY_BUILD_MODE GROUP)

# Compiles files that use the same parts of Eigen as one unit, which must fit in 2 GB.
function(add_unit name)
  foreach(path ${ARGN})
    cmake_path(GET path FILENAME file)
    target_sources(library_tests PRIVATE ${path}.cpp)
    set_source_files_properties(${path}.cpp PROPERTIES UNITY_GROUP ${name})
    add_test(NAME ${path} COMMAND library_tests --filenames-as-tags "[#${file}]")
  endforeach()
endfunction()

add_unit(methods minimize concurrency methods/formulas methods/theorems methods/trajectories)
add_unit(loop methods/random_spectra detail/loop/convergence detail/loop/diagnoses
         detail/loop/faulty_costs detail/loop/limits detail/loop/rounding_floor
         detail/momentum/step_rule detail/linear_algebra/conjugate_gradients manifolds/implicit
         manifolds/user_manifolds detail/geometry/degenerate_surfaces)
add_unit(masses masses/hessian_mass masses/preconditioners detail/momentum/changing_masses
         least_squares/bad_input)
add_unit(factors masses/factor_with detail/linear_algebra/products_and_factors tools/eigen_residual)
add_unit(manifolds manifolds/conformance manifolds/known_answers tools/checks)
add_unit(metrics manifolds/metrics detail/inequalities/optimality)
add_unit(inequalities manifolds/bounded manifolds/inequalities manifolds/l1_penalized
         detail/inequalities/large_problems)
add_unit(poses manifolds/rigid_motions tools/rotation_vector)
add_unit(least_squares least_squares/least_squares least_squares/distant_origins)
add_unit(autodiff tools/autodiff detail/autodiff/dual)
foreach(kind complex eigenvalue elimination qr svd)
  add_unit(${kind} detail/autodiff/${kind}_rules)
endforeach()

target_sources(library_tests PRIVATE ${documented_code})
add_test(NAME docs COMMAND library_tests [docs])

if(NOT RATTLEOPT_ALL_TESTS)
  add_skipped_test(manifolds/every_combination "RATTLEOPT_ALL_TESTS is off")
endif()
if(NOT (RATTLEOPT_CHOLMOD AND CHOLMOD_LINKS))
  add_skipped_test(masses/cholmod "CHOLMOD is not used")
endif()

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_test_program(allocation_tests 1 allocation.cpp)
  target_link_libraries(allocation_tests PRIVATE test_support)
  target_precompile_headers(allocation_tests REUSE_FROM library_tests)
  target_link_options(allocation_tests PRIVATE LINKER:--wrap=malloc LINKER:--wrap=calloc)
  add_test(NAME allocation COMMAND allocation_tests)
else()
  add_skipped_test(allocation "it needs the linker of Linux")
endif()

if(MPI_CXX_FOUND)
  add_test_program(mpi_tests 1 compat/mpi.cpp)
  target_link_libraries(mpi_tests PRIVATE test_support MPI::MPI_CXX)
  foreach(ranks 1 2 3)
    add_mpi_test(compat/mpi_${ranks} ${ranks} $<TARGET_FILE:mpi_tests> --order decl)
  endforeach()
else()
  add_skipped_test(compat/mpi "MPI is not used")
endif()

# These two have flags of their own, and so use the headers alone.
if(OpenMP_CXX_FOUND)
  add_test_program(openmp_tests 1 detail/utility/parallel.cpp fixtures.cpp)
  target_include_directories(openmp_tests PRIVATE .)
  rattleopt_use_threads(openmp_tests)
  add_test(NAME detail/utility/parallel COMMAND openmp_tests)
else()
  add_skipped_test(detail/utility/parallel "OpenMP is not used")
endif()

if(NOT MSVC)
  add_executable(foreign_build foreign_build.cpp)
  target_link_libraries(foreign_build PRIVATE rattleopt::rattleopt)
  target_compile_options(foreign_build PRIVATE -O1 -ffast-math)
  add_test(NAME foreign_build COMMAND foreign_build)
else()
  add_skipped_test(foreign_build "it needs the flags of GCC or Clang")
endif()
