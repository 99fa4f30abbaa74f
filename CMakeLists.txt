cmake_minimum_required(VERSION 3.21)

set(version_header ${CMAKE_CURRENT_SOURCE_DIR}/include/rattleopt/version.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_header})
file(STRINGS ${version_header} version REGEX "^#define RATTLEOPT_VERSION_")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)

project(
  rattleopt
  VERSION ${version}
  DESCRIPTION "Riemannian optimisation by damped RATTLE dynamics"
  LANGUAGES CXX)

option(RATTLEOPT_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(RATTLEOPT_TESTS "Build the tests, if Catch2 is found" ${PROJECT_IS_TOP_LEVEL})
option(RATTLEOPT_ALL_TESTS "Also test the rarer ways of packaging" OFF)
option(RATTLEOPT_INSTALL "Make the install and package rules" ${PROJECT_IS_TOP_LEVEL})
option(RATTLEOPT_BENCHMARKS "Build the benchmarks (needs the peers; see docs/performance.md)" OFF)
option(RATTLEOPT_FUZZERS "Build the fuzzer of the file readers (needs clang)" OFF)
option(RATTLEOPT_OPENMP "Build the examples with threads, if OpenMP is found" ON)
option(RATTLEOPT_CHOLMOD "Build the examples and tests with CHOLMOD, if it is found" ON)
option(RATTLEOPT_MPI "Build the MPI example and tests, if MPI is found" ON)
set(RATTLEOPT_DATA_DIR "" CACHE PATH "Reference data; tests that need it are skipped without it")

# No version is asked for: Eigen's version file would refuse Eigen 5 for a request of 3.4.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "rattleopt needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
  endif()
endif()

include(GNUInstallDirs)
add_library(rattleopt INTERFACE)
add_library(rattleopt::rattleopt ALIAS rattleopt)
target_include_directories(rattleopt INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(rattleopt INTERFACE cxx_std_20)
target_link_libraries(rattleopt INTERFACE Eigen3::Eigen)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

# The tests and the benchmarks use the examples' file readers.
if(RATTLEOPT_EXAMPLES OR RATTLEOPT_TESTS OR RATTLEOPT_BENCHMARKS OR RATTLEOPT_FUZZERS)
  set(CMAKE_CXX_EXTENSIONS OFF)
  include(cmake/Optional.cmake)
  # Most of the time goes into compiling Eigen, so the files of a target are compiled as one unit.
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set(CMAKE_UNITY_BUILD ON)
    set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
  endif()
  add_subdirectory(examples)
endif()
if(RATTLEOPT_INSTALL)
  include(cmake/Install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(
    docs
    COMMAND ${CMAKE_COMMAND} -E env RATTLEOPT_VERSION=${PROJECT_VERSION}
            RATTLEOPT_DOCS_DIR=${PROJECT_BINARY_DIR}/docs doxygen docs/Doxyfile
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    COMMENT "Writing the API reference to ${PROJECT_BINARY_DIR}/docs/html, with Doxygen"
    VERBATIM)
endif()
if(RATTLEOPT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(RATTLEOPT_BENCHMARKS)
  add_subdirectory(tests/benchmarks)
endif()
if(RATTLEOPT_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
