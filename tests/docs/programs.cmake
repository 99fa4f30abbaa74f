# Writes the C++ blocks of the `pages` to the file OUTPUT. Each is a whole program that must return 0.
# They are compiled as one, each in a namespace of its own. By default the pages are the README, the
# docs and the headers in SOURCE.
if(NOT pages)
  file(GLOB_RECURSE pages ${SOURCE}/docs/*.md ${SOURCE}/include/*.hpp)
  list(APPEND pages ${SOURCE}/README.md)
endif()
set(includes "#include \"catch.hpp\"\n#include \"docs/solver.hpp\"\n")
set(programs "")
foreach(page ${pages})
  get_filename_component(name ${page} NAME)
  string(TOLOWER ${name} name)
  string(MAKE_C_IDENTIFIER ${name} name)
  file(READ ${page} text)
  string(REGEX REPLACE "\n */// ?" "\n" text "${text}")
  set(count 0)
  while(text MATCHES "```cpp\n([^`]*)```(.*)")
    set(code "${CMAKE_MATCH_1}")
    set(text "${CMAKE_MATCH_2}")
    math(EXPR count "${count} + 1")
    string(REGEX MATCHALL "#include [^\n]*\n" found "${code}")
    string(REGEX REPLACE "#include [^\n]*\n" "" code "${code}")
    set(block ${name}_${count})
    # Where there is no CHOLMOD, one of Eigen's own solvers stands in for it.
    string(REPLACE "Eigen::CholmodSupernodalLLT" "SupernodalOrSimplicial" code "${code}")
    list(FILTER found EXCLUDE REGEX CholmodSupport)
    string(JOIN "" includes "${includes}" ${found})
    string(APPEND programs "namespace ${block} {\n${code}}\n"
           "TEST_CASE(\"${block}\", \"[docs]\") { CHECK(${block}::main() == 0); }\n")
  endwhile()
endforeach()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
file(WRITE ${OUTPUT} "${includes}${programs}")
