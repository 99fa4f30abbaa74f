# Where the search for MPI fails, nothing that needs it may be built.
file(REMOVE_RECURSE ${BUILD})
execute_process(
  COMMAND ${CMAKE_COMMAND} -S ${SOURCE} -B ${BUILD} -DCMAKE_CXX_COMPILER=${COMPILER}
          -DEigen3_DIR=${EIGEN_DIR} -DCatch2_DIR=${CATCH_DIR} -DRATTLEOPT_OPENMP=OFF -DRATTLEOPT_ALL_TESTS=ON
          -DMPI_SKIP_COMPILER_WRAPPER=ON -DMPI_SKIP_GUESSING=ON -DMPI_ASSUME_NO_BUILTIN_MPI=ON
          -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON COMMAND_ERROR_IS_FATAL ANY)
file(READ ${BUILD}/CMakeFiles/TargetDirectories.txt targets)
if(NOT targets MATCHES "sphere_eigenvalue\\.dir" OR targets MATCHES "mpi_(laplacian|tests)\\.dir")
  message(FATAL_ERROR "the wrong targets without MPI:\n${targets}")
endif()
