# What the examples, tests and benchmarks use if it is there. The library itself needs neither.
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
