# Compiles misuse.cpp with one mistake, which must give a short message that holds EXPECTED.
execute_process(
  COMMAND ${COMPILER} -std=c++20 -fsyntax-only -D${MISTAKE} -I${INCLUDE} -isystem ${EIGEN_INCLUDE}
          ${CMAKE_CURRENT_LIST_DIR}/misuse.cpp
  RESULT_VARIABLE status
  ERROR_VARIABLE text)
string(REGEX MATCHALL "\n" lines "${text}")
list(LENGTH lines count)
if(status EQUAL 0 OR NOT text MATCHES "${EXPECTED}" OR count GREATER 25)
  message(FATAL_ERROR "expected a short error with '${EXPECTED}', but got:\n${text}")
endif()
