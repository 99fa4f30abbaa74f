# Each C++ block of the README and the docs is a whole program that must return 0. They are compiled
# as one, each in a namespace of its own.
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})

set(includes "#include \"catch.hpp\"\n")
set(programs "")
foreach(page ${pages})
  get_filename_component(name ${page} NAME_WE)
  string(TOLOWER ${name} name)
  string(MAKE_C_IDENTIFIER ${name} name)
  file(READ ${page} text)
  set(count 0)
  while(text MATCHES "```cpp\n([^`]*)```(.*)")
    set(code "${CMAKE_MATCH_1}")
    set(text "${CMAKE_MATCH_2}")
    math(EXPR count "${count} + 1")
    string(REGEX MATCHALL "#include [^\n]*\n" found "${code}")
    string(JOIN "" includes "${includes}" ${found})
    string(REGEX REPLACE "#include [^\n]*\n" "" code "${code}")
    set(block ${name}_${count})
    string(APPEND programs "namespace ${block} {\n${code}}\n"
           "TEST_CASE(\"${block}\", \"[docs]\") { CHECK(${block}::main() == 0); }\n")
  endwhile()
endforeach()

# The function of the main example must work with nothing around it but the library.
set(example ${PROJECT_SOURCE_DIR}/examples/sphere_eigenvalue.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example})
file(READ ${example} text)
string(REGEX MATCH "\ntemplate .*\n}\n\nint main" code "${text}")
string(REPLACE "int main" "" code "${code}")
string(APPEND programs "namespace copied {${code}}\n" [[
TEST_CASE("find_smallest, copied", "[docs]") {
  const Eigen::SparseMatrix<double> a = Eigen::MatrixXd{{1e30, -1, 0}, {-1, 2, -1}, {0, -1, 2}}.sparseView();
  const auto result = copied::find_smallest(a);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(1, 1e-12));
}
]])

file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/blocks.txt "${includes}${programs}")
configure_file(${CMAKE_CURRENT_BINARY_DIR}/blocks.txt blocks.cpp COPYONLY)
set(documented_code ${CMAKE_CURRENT_BINARY_DIR}/blocks.cpp PARENT_SCOPE)
