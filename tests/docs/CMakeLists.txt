set(SOURCE ${PROJECT_SOURCE_DIR})

# Each of these sets of pages is compiled as one unit.
set(recipes ${SOURCE}/docs/recipes.md)
file(GLOB manual ${SOURCE}/README.md ${SOURCE}/docs/*.md)
list(REMOVE_ITEM manual ${recipes})
file(GLOB_RECURSE headers ${SOURCE}/include/*.hpp)
foreach(unit recipes manual headers)
  set(pages ${${unit}})
  set(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${unit}.txt)
  include(programs.cmake)
  # The copy changes only with the code, and not with the prose.
  configure_file(${OUTPUT} ${unit}.cpp COPYONLY)
  list(APPEND documented_code ${CMAKE_CURRENT_BINARY_DIR}/${unit}.cpp)
endforeach()
set(documented_code ${documented_code} PARENT_SCOPE)
