set(SOURCE ${PROJECT_SOURCE_DIR})
set(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/blocks)
set(UNITS 3) # so that each fits in 2 GB
include(programs.cmake)
foreach(unit RANGE 1 ${UNITS})
  # The copy changes only with the code, and not with the prose.
  configure_file(${OUTPUT}_${unit}.txt ${OUTPUT}_${unit}.cpp COPYONLY)
  list(APPEND documented_code ${OUTPUT}_${unit}.cpp)
endforeach()
set(documented_code ${documented_code} PARENT_SCOPE)
