find_package(Ceres REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(IPOPT REQUIRED IMPORTED_TARGET ipopt)
find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
find_path(NLOPT_INCLUDE_DIR nlopt.h REQUIRED)
find_library(NLOPT_LIBRARY NAMES nlopt nlopt_cxx REQUIRED)
find_library(LBFGSB_LIBRARY lbfgsb REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)
if(NOT CHOLMOD_LINKS)
  message(FATAL_ERROR "The benchmarks need CHOLMOD")
endif()

# All that is compiled here, ours and the peers' alike, may use the whole processor.
set(native -march=native)
get_target_property(support_sources example_support SOURCES)
list(APPEND support_sources support/problems/pose_graph.cpp support/problems/poses.cpp)
list(TRANSFORM support_sources PREPEND ${PROJECT_SOURCE_DIR}/examples/)
add_library(native_support STATIC ${support_sources})
target_compile_options(native_support PUBLIC ${native})
target_link_libraries(native_support PUBLIC example_graphs rattleopt::rattleopt rattleopt_cholmod)
target_include_directories(native_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)

add_library(ceres_peer STATIC ceres_peer.cpp)
target_link_libraries(ceres_peer PUBLIC native_support Ceres::ceres)

add_executable(race bounded.cpp eigenproblems.cpp linear_inequalities.cpp manifold_problems.cpp
                    least_squares.cpp pose_fit.cpp pose_fit_ceres.cpp vision_fits.cpp vision_fits_ceres.cpp
                    program_peers.cpp profile.cpp programs.cpp race.cpp report.cpp
                    small_problems.cpp solids.cpp spectra_peer.cpp)
target_include_directories(race SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR} ${NLOPT_INCLUDE_DIR})
# In one large unit GCC stops inlining, and takes far longer.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set_target_properties(race PROPERTIES UNITY_BUILD OFF)
endif()
# Debian's Ceres brings ATLAS, whose BLAS would otherwise serve CHOLMOD on both sides.
target_link_libraries(race PRIVATE -Wl,--no-as-needed ${OPENBLAS_LIBRARY})
target_link_libraries(race PRIVATE ceres_peer PkgConfig::IPOPT ${NLOPT_LIBRARY} ${LBFGSB_LIBRARY})

add_executable(tuning tuning.cpp)
target_link_libraries(tuning PRIVATE ceres_peer)

add_executable(differentiation differentiation.cpp)
target_link_libraries(differentiation PRIVATE native_support)

add_executable(scaling scaling.cpp)
target_link_libraries(scaling PRIVATE native_support)
rattleopt_use_threads(scaling)
