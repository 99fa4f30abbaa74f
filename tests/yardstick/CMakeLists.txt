add_executable(yardstick degenerate.cpp drawn.cpp fits.cpp main.cpp nist.cpp)
set_source_files_properties(fits.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON) # for less memory
target_include_directories(yardstick PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(yardstick PRIVATE rattleopt::rattleopt)
target_compile_definitions(yardstick PRIVATE RATTLEOPT_NIST_FILE="${CMAKE_CURRENT_SOURCE_DIR}/nist.txt")
if(NOT MSVC)
  target_compile_options(yardstick PRIVATE -O$<IF:$<CXX_COMPILER_ID:GNU>,g,1>)
endif()
add_test(NAME yardstick COMMAND yardstick 0.1)
