find_package(Ceres REQUIRED)
find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
find_path(NLOPT_INCLUDE_DIR nlopt.h REQUIRED)
find_library(NLOPT_LIBRARY NAMES nlopt nlopt_cxx REQUIRED)

add_executable(race race.cpp ceres_peer.cpp chain.cpp eigenproblems.cpp manifold_problems.cpp
                    small_problems.cpp)
set_target_properties(race PROPERTIES UNITY_BUILD OFF)
target_include_directories(race SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR} ${NLOPT_INCLUDE_DIR})
target_link_libraries(race PRIVATE example_support Ceres::ceres ${NLOPT_LIBRARY})

add_executable(scaling scaling.cpp)
target_link_libraries(scaling PRIVATE example_support)
rattleopt_use_threads(scaling)
