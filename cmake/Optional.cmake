# What the examples, tests and benchmarks use if it is there. The library itself needs none of it.
if(RATTLEOPT_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(RATTLEOPT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()

function(rattleopt_use_threads target)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(${target} PRIVATE OpenMP::OpenMP_CXX)
  endif()
endfunction()

# Without CHOLMOD this target is empty, and the programs use the library's default factor.
add_library(rattleopt_cholmod INTERFACE)
if(RATTLEOPT_CHOLMOD)
  find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
  find_library(CHOLMOD_LIBRARY cholmod)
  if(CHOLMOD_INCLUDE_DIR AND CHOLMOD_LIBRARY)
    # An imported target's headers are system headers, which the user's warnings do not reach.
    add_library(rattleopt_found_cholmod INTERFACE IMPORTED)
    target_include_directories(rattleopt_found_cholmod INTERFACE ${CHOLMOD_INCLUDE_DIR})
    target_link_libraries(rattleopt_found_cholmod INTERFACE ${CHOLMOD_LIBRARY})
    # A copy that this compiler cannot link, such as one of another toolchain, is passed over.
    include(CheckCXXSourceCompiles)
    include(CMakePushCheckState)
    cmake_push_check_state(RESET)
    set(CMAKE_REQUIRED_LIBRARIES rattleopt_found_cholmod)
    check_cxx_source_compiles("#include <cholmod.h>\nint main() { return cholmod_start(nullptr); }"
                              CHOLMOD_LINKS)
    cmake_pop_check_state()
  endif()
  if(CHOLMOD_LINKS)
    target_link_libraries(rattleopt_cholmod INTERFACE rattleopt_found_cholmod)
    target_compile_definitions(rattleopt_cholmod INTERFACE RATTLEOPT_CHOLMOD)
  endif()
endif()
