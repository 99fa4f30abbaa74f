// Least squares, and the factors of QR.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("QR, at a random matrix and at the special ones") {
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

TEST_CASE("Least squares at deficient ranks") {
  check_deficient_ranks([]<class M>(const M& a) { return a.colPivHouseholderQr(); }, true);
  check_deficient_ranks(
      []<class M>(const M& a) { return with_threshold<Eigen::FullPivHouseholderQR<M>>(a); });
  check_deficient_ranks([]<class M>(const M& a) {
    return with_threshold<Eigen::CompleteOrthogonalDecomposition<M>>(a);
  });

  // b' pinv(x x') b = (b . x)^2 / |x|^4.
  VectorXd gradient;
  ro::autodiff([](const auto& x) {
    return TracedMatrix(x * x.transpose()).completeOrthogonalDecomposition().pseudoInverse()(0, 0);
  })(vec({1, 2}), gradient);
  CHECK((gradient - vec({2.0 / 25 - 4.0 / 125, -8.0 / 125})).norm() < 1e-15);
}

TEST_CASE("A plain householderQ() times a traced matrix") {
  const auto qr = tall(places(5)[0]).householderQr();
  const auto f = [&](const auto& a) {
    return weighed(qr.householderQ() * a.col(1)) + weighed(qr.householderQ().adjoint() * a) +
           weighed(a * qr.householderQ());
  };
  check_everywhere<MatrixXd>(5, at_random | at_zero, f, f);
}
