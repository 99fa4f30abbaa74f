set(SOURCE ${PROJECT_SOURCE_DIR})
set(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/blocks.txt)
include(programs.cmake)
# The copy changes only with the code, and not with the prose.
configure_file(${OUTPUT} blocks.cpp COPYONLY)
set(documented_code ${CMAKE_CURRENT_BINARY_DIR}/blocks.cpp PARENT_SCOPE)
