add_test_program(program_tests 0 readers.cpp tables.cpp graphs.cpp examples.cpp modes.cpp
                 engineering.cpp pose_graphs.cpp real_data.cpp)
target_link_libraries(program_tests PRIVATE example_rayleigh)
target_compile_definitions(
  program_tests PRIVATE RATTLEOPT_EXAMPLES_DIR="$<TARGET_FILE_DIR:sphere_eigenvalue>"
                        RATTLEOPT_DATA_DIR="${RATTLEOPT_DATA_DIR}")
foreach(tag readers tables graphs examples modes engineering pose_graphs)
  add_test(NAME programs/${tag} COMMAND program_tests [${tag}])
endforeach()
foreach(tag mm_format matrices gset applications)
  if(RATTLEOPT_DATA_DIR)
    add_test(NAME data/${tag} COMMAND program_tests [${tag}])
  else()
    add_skipped_test(data/${tag} "RATTLEOPT_DATA_DIR is not set")
  endif()
endforeach()

# Tests run side by side, and threads that spin while they wait for a busy core are slow.
# CHOLMOD asks for threads whatever OMP_NUM_THREADS says, so no parallel region may be active.
get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "OMP_NUM_THREADS=1;OMP_MAX_ACTIVE_LEVELS=0")

# On 11^3 points the eigenvalue is 12 sin^2(pi / 24) = 0.204445042265590...
if(TARGET mpi_laplacian)
  foreach(ranks 1 2 3)
    add_mpi_test(programs/mpi_laplacian_${ranks} ${ranks} $<TARGET_FILE:mpi_laplacian> 11 --json)
    set_tests_properties(programs/mpi_laplacian_${ranks} PROPERTIES PASS_REGULAR_EXPRESSION
                         "\"eigenvalue\": 0\\.204445042265[0-9]*,.*\"converged\"")
  endforeach()
else()
  add_skipped_test(programs/mpi_laplacian "MPI is not used")
endif()
