# Configure with CMAKE_CXX_FLAGS=-fsanitize=fuzzer-no-link,address,undefined.
add_executable(fuzz_readers readers.cpp)
target_link_libraries(fuzz_readers PRIVATE example_support example_graphs)
target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
