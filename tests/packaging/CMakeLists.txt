# A way that needs a tool is tested where that tool is installed.
function(add_consumer_test way)
  if(ARGN)
    find_program(tool NAMES ${ARGN} NO_CACHE)
    if(NOT tool)
      add_skipped_test(package_${way} "${ARGN} is not installed")
      return()
    endif()
  endif()
  add_test(
    NAME package_${way}
    COMMAND
      ${CMAKE_COMMAND} -DWAY=${way} -DTOOL=${tool} -DSOURCE=${PROJECT_SOURCE_DIR}
      -DBUILD=${PROJECT_BINARY_DIR} -DCOMPILER=${CMAKE_CXX_COMPILER} -DEIGEN_DIR=${Eigen3_DIR}
      -DEIGEN_INCLUDE=${eigen_include} -P ${CMAKE_CURRENT_SOURCE_DIR}/consume.cmake)
  set_tests_properties(package_${way} PROPERTIES LABELS compiles)
endfunction()

add_consumer_test(find_package)
add_consumer_test(fetch_content git)
if(NOT RATTLEOPT_ALL_TESTS)
  foreach(name package_subdirectory package_own_eigen package_archive package_pkg_config package_deb
               without_mpi)
    add_skipped_test(${name} "RATTLEOPT_ALL_TESTS is off")
  endforeach()
  return()
endif()

add_consumer_test(subdirectory)
add_consumer_test(own_eigen)
add_consumer_test(archive)
add_consumer_test(pkg_config pkg-config)
add_consumer_test(deb dpkg)

add_test(
  NAME without_mpi
  COMMAND
    ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DBUILD=${CMAKE_CURRENT_BINARY_DIR}/without_mpi
    -DCOMPILER=${CMAKE_CXX_COMPILER} -DEIGEN_DIR=${Eigen3_DIR} -DCATCH_DIR=${Catch2_DIR} -P
    ${CMAKE_CURRENT_SOURCE_DIR}/without_mpi.cmake)
set_tests_properties(without_mpi PROPERTIES LABELS compiles)
