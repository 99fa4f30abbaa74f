add_test(NAME layers COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P
                             ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)
