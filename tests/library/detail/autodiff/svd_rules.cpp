// Singular values and vectors.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("Singular values, at a random matrix and at the special ones") {
  const auto check = on_real_matrices;
  RULE("jacobiSvd()", regular, svd<thin>(tall(a)).solve(plain(a)))
  RULE("jacobiSvd()", anywhere, svd<full>(plain(a)).solve(a))
  RULE("singularValues()", distinct, a.jacobiSvd().singularValues())
  RULE("singularValues()", anywhere, one(a.jacobiSvd().singularValues().squaredNorm()))
  RULE("bdcSvd()", regular, one(tall(a).bdcSvd().singularValues().sum()))
  RULE("matrixU()", regular, turn_of(svd<full>(a)))
  RULE("matrixU()", distinct, unsigned_columns(svd<ComputeThinU>(tall(a)).matrixU()))
  RULE("matrixV()", regular, turn_of(svd<ComputeThinU | ComputeFullV>(wide(a))))
  RULE("matrixV()", regular, [](const auto& v) {
    return (v * v.adjoint()).eval();
  }(svd<ComputeFullV>(wide(a)).matrixV().rightCols(a.cols() - 2).eval()))
}

TEST_CASE("The SVD's solves at deficient ranks, and with values dropped") {
  check_deficient_ranks([](const auto& a) { return svd<thin>(a).setThreshold(1e-9); });
  const auto truncated = [](const auto& a) {
    const auto solver = svd<thin>(a).setThreshold(0.9);
    return weighed(solver.solve(a)) + weighed(solver.adjoint().solve(plain(a)));
  };
  REQUIRE(svd<thin>(places(9)[0]).setThreshold(0.9).rank() < 9);
  check_everywhere<MatrixXd>(9, at_random, truncated, truncated);
}

TEST_CASE("The vectors that are asked for are the ones that are given") {
  const MatrixXd at{{1, 2, 0, 1}, {0, 1, 3, 1}, {2, 0, 1, 1}};
  MatrixXd gradient;
  const double value = ro::autodiff([](const auto& a) {
    const auto solver = svd<ComputeFullV>(a);
    CHECK((solver.computeV() && !solver.computeU()));
    REQUIRE(solver.matrixV().cols() == 4);
    return abs2(solver.matrixV()(0, 3));
  })(at, gradient);
  // The null space is spanned by (5, 4, 3, -13).
  CHECK_THAT(value, near(25.0 / 219, 1e-14));

  // The gradient of the sum of the singular values of a diagonal matrix is I.
  ro::autodiff([](const auto& a) {
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    return a.template bdcSvd<thin>().singularValues().sum();
#else
    return a.bdcSvd(thin).singularValues().sum();
#endif
  })(places(20)[3], gradient);
  CHECK(gradient.isIdentity(1e-13));
}
