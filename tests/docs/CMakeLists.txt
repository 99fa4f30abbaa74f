file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})

set(SOURCE ${PROJECT_SOURCE_DIR})
set(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/blocks.txt)
include(programs.cmake)
# The copy changes only with the code, and not with the prose.
configure_file(${OUTPUT} blocks.cpp COPYONLY)
set(documented_code ${CMAKE_CURRENT_BINARY_DIR}/blocks.cpp PARENT_SCOPE)
