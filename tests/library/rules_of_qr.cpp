// Least squares, and the factors of QR.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("QR, at a random matrix and at the special ones", "[matrix_rules]") {
  const auto check = on_real_matrices;
  RULE("householderQr()", regular, tall(a).householderQr().solve(a.col(2) + plain(a).col(0)))
  RULE("colPivHouseholderQr()", regular, tall(a).colPivHouseholderQr().solve(plain(a)))
  RULE("fullPivHouseholderQr()", regular, tall(a).fullPivHouseholderQr().solve(plain(a)))
  RULE("completeOrthogonalDecomposition()", regular,
       wide(a).completeOrthogonalDecomposition().solve(wide(plain(a))))
  RULE("householderQ()", regular,
       unsigned_columns(tall(a.householderQr().householderQ() * a.Identity(a.rows(), a.cols()))))
  RULE("matrixQR()", regular, a.householderQr().matrixQR().diagonal().cwiseAbs())
}
