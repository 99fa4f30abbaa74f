find_package(Catch2 QUIET)
if(NOT Catch2_FOUND)
  message(STATUS "Catch2 was not found, so the tests are left out")
  return()
endif()
find_package(Threads REQUIRED)

if(Catch2_VERSION VERSION_LESS 3)
  add_library(test_main STATIC catch_main.cpp)
  target_link_libraries(test_main PUBLIC Catch2::Catch2)
  target_compile_definitions(test_main PUBLIC CATCH_CONFIG_FAST_COMPILE)
  if(NOT MSVC)
    target_compile_options(test_main PRIVATE -O0)
  endif()
else()
  add_library(test_main INTERFACE)
  target_link_libraries(test_main INTERFACE Catch2::Catch2WithMain)
endif()

# GCC compiles Eigen as fast at -Og as at -O0. Other compilers optimise a target only as far as its
# running time needs.
function(set_up_test_target name level)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name} PRIVATE test_main rattleopt::rattleopt)
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE -O$<IF:$<CXX_COMPILER_ID:GNU>,g,${level}>)
  endif()
endfunction()

function(add_test_program name level)
  add_executable(${name} ${ARGN})
  set_up_test_target(${name} ${level})
endfunction()

# A test that this configuration leaves out is still listed, as skipped.
function(add_skipped_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped, as ${reason}.")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
endfunction()

# Open MPI must be told that more ranks than cores are wanted, and that root is, in a container.
# It does not free all its memory, which the leak checker would report.
function(add_mpi_test name ranks)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${ARGN})
  set(environment
      OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
      PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_btl=^tcp,openib
      OMP_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 2 TIMEOUT 300)
endfunction()

add_subdirectory(docs)
add_subdirectory(layers)
add_subdirectory(library)
add_subdirectory(yardstick)
if(UNIX)
  get_target_property(eigen_include Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  add_subdirectory(misuse)
  if(RATTLEOPT_EXAMPLES)
    add_subdirectory(programs)
  endif()
  if(RATTLEOPT_INSTALL)
    add_subdirectory(packaging)
  endif()
endif()
