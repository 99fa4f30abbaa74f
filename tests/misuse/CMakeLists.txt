function(add_misuse_test mistake expected)
  string(TOLOWER misuse_${mistake} name)
  add_test(
    NAME ${name}
    COMMAND
      ${CMAKE_COMMAND} -DMISTAKE=${mistake} -DEXPECTED=${expected} -DCOMPILER=${CMAKE_CXX_COMPILER}
      -DINCLUDE=${PROJECT_SOURCE_DIR}/include -DEIGEN_INCLUDE=${eigen_include} -P
      ${CMAKE_CURRENT_SOURCE_DIR}/expect_error.cmake)
  set_tests_properties(${name} PROPERTIES LABELS compiles)
endfunction()

add_misuse_test(COST_SIGNATURE "the cost must be callable as")
add_misuse_test(COST_POINT "Eigen::Matrix<double, -1, 1.*WantedPoint")
add_misuse_test(GRADIENT_BY_VALUE "Take the gradient by reference")
add_misuse_test(MASS_TYPE "this kinetic energy cannot act on")
add_misuse_test(UNEVALUATED_RESIDUAL "add .eval")
add_misuse_test(DECOMPOSITION_WITHOUT_RULE "no rule for HessenbergDecomposition")
