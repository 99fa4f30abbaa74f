// Singular values and vectors.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("Singular values, at a random matrix and at the special ones", "[matrix_rules]") {
  const auto check = on_real_matrices;
  RULE("jacobiSvd()", regular, tall(a).jacobiSvd(ComputeThinU | ComputeThinV).solve(plain(a)))
  RULE("jacobiSvd()", anywhere, plain(a).jacobiSvd(ComputeFullU | ComputeFullV).solve(a))
  RULE("singularValues()", distinct, a.jacobiSvd().singularValues())
  RULE("singularValues()", anywhere, one(a.jacobiSvd().singularValues().squaredNorm()))
  RULE("bdcSvd()", regular, one(tall(a).bdcSvd().singularValues().sum()))
  RULE("matrixU()", regular, turn_of(a.jacobiSvd(ComputeFullU | ComputeFullV)))
  RULE("matrixU()", distinct, unsigned_columns(tall(a).jacobiSvd(ComputeThinU).matrixU()))
  RULE("matrixV()", regular, turn_of(wide(a).jacobiSvd(ComputeThinU | ComputeFullV)))
  RULE("matrixV()", regular, [](const auto& v) {
    return (v * v.adjoint()).eval();
  }(wide(a).jacobiSvd(ComputeFullV).matrixV().rightCols(a.cols() - 2).eval()))
}
