# -O3 makes these no faster, and slower to compile. Files, flags and printing need even less.
if(NOT MSVC)
  add_compile_options($<$<CONFIG:Release>:-O2>)
  set(lightly $<$<CONFIG:Release>:-O1>)
endif()
# A library need not wait for those that it uses, so Make compiles them side by side.
set(CMAKE_OPTIMIZE_DEPENDENCIES ON)

# The file readers and the command line, which need no Eigen.
set(reading cell_kind cells entries headings matrix_market numbers record rounding table
            table_head text triplets)
list(TRANSFORM reading REPLACE .+ support/reading/\\0.cpp)
add_library(example_text STATIC ${reading} support/program/command_line.cpp
                                support/program/output_file.cpp support/program/table_flags.cpp)
target_include_directories(example_text PUBLIC .)
target_compile_features(example_text PUBLIC cxx_std_20)
target_compile_options(example_text PRIVATE ${lightly})

# What all the programs share. Nothing here or above runs the solver.
add_library(
  example_support STATIC
  support/problems/factor.cpp support/problems/paper_problem.cpp support/program/plot.cpp
  support/program/progress.cpp support/program/report.cpp support/reading/hermitian_matrix.cpp)
target_link_libraries(example_support PUBLIC example_text rattleopt::rattleopt rattleopt_cholmod)
target_compile_options(example_support PRIVATE ${lightly})

add_library(example_graphs STATIC EXCLUDE_FROM_ALL support/reading/edge_list.cpp support/reading/g2o.cpp
                                  support/reading/weighted_graph.cpp)
target_link_libraries(example_graphs PUBLIC example_text)

# The tests use this one too.
add_library(example_rayleigh STATIC EXCLUDE_FROM_ALL support/problems/rayleigh.cpp)
target_link_libraries(example_rayleigh PUBLIC example_support example_graphs)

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

# The main example is often built alone. Make compiles a program's own sources after all its
# libraries, so they are a library too.
add_library(eigen_example OBJECT sphere_eigenvalue.cpp)
add_library(eigen_program STATIC support/program/eigen_program.cpp support/problems/gershgorin_mass.cpp)
target_compile_options(eigen_program PRIVATE ${lightly})
foreach(part eigen_example eigen_program)
  target_link_libraries(${part} PRIVATE example_support)
  rattleopt_use_threads(${part})
endforeach()
# On two cores, the slowest unit would otherwise wait for this one.
add_dependencies(eigen_program example_support)
add_executable(sphere_eigenvalue)
target_link_libraries(sphere_eigenvalue PRIVATE eigen_example eigen_program)

add_example(lowest_modes support/program/modes_program.cpp)
# It has the solver for real and for complex numbers. GCC stays below 2 GB if it frees memory sooner.
target_compile_options(lowest_modes PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-expand=50>)
add_example(paper_experiments support/problems/experiment.cpp)
add_example(max_cut support/problems/cut.cpp)
add_example(rotation_averaging support/problems/pose_graph.cpp)
add_example(pose_graph support/problems/poses.cpp support/program/pose_program.cpp)
add_example(thomson)
add_example(principal_components)
add_example(covariance_mean support/problems/covariances.cpp)
target_link_libraries(max_cut PRIVATE example_rayleigh)
target_link_libraries(rotation_averaging PRIVATE example_graphs)
target_link_libraries(pose_graph PRIVATE example_graphs)
if(MPI_CXX_FOUND)
  add_example(mpi_laplacian)
  target_link_libraries(mpi_laplacian PRIVATE MPI::MPI_CXX)
endif()
