# The text layer and the readers, which need no Eigen.
add_library(
  example_text STATIC
  support/reading/cells.cpp support/program/command_line.cpp support/reading/graphs.cpp support/reading/matrix_market.cpp
  support/reading/numbers.cpp support/program/output_file.cpp support/reading/record.cpp support/reading/table.cpp support/reading/text.cpp)
target_include_directories(example_text PUBLIC .)
target_compile_features(example_text PUBLIC cxx_std_20)

add_library(
  example_support STATIC
  support/reading/hermitian_matrix.cpp support/problems/paper_problem.cpp support/program/plot.cpp support/problems/pose_graph.cpp
  support/program/progress.cpp support/problems/rayleigh.cpp support/program/report.cpp)
target_link_libraries(example_support PUBLIC example_text rattleopt::rattleopt)

if(NOT RATTLEOPT_EXAMPLES)
  return()
endif()

foreach(name minimal custom_constraint)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE rattleopt::rattleopt)
endforeach()

function(add_example name)
  add_executable(${name} ${name}.cpp ${ARGN})
  target_link_libraries(${name} PRIVATE example_support)
  rattleopt_use_threads(${name})
endfunction()

add_example(sphere_eigenvalue support/program/eigen_program.cpp)
add_example(paper_experiments support/problems/experiment.cpp)
add_example(max_cut support/problems/cut.cpp)
add_example(rotation_averaging)
add_example(thomson)
add_example(principal_components)
if(MPI_CXX_FOUND)
  add_example(mpi_laplacian)
  target_link_libraries(mpi_laplacian PRIVATE MPI::MPI_CXX)
endif()
