// The observer that ends a run on an eigenproblem.
#include <numbers>

#include "fixtures.hpp"

TEST_CASE("EigenResidual ends a run at its tolerance, and not long after") {
  const double tolerance = GENERATE(1e-4, 1e-11);
  const double unit = GENERATE(1e-30, 1.0, 1e30);
  const Index n = 200;
  const Quadratic cost{unit * (second_difference(n) + MatrixXd::Identity(n, n))};
  ro::EigenResidual test(cost.a, tolerance);
  for (const std::uint64_t seed : {1U, 2U}) {
    Index first_met = -1;
    const auto watch = [&](const ro::Iteration<VectorXd>& now) {
      const double residual = (cost.a * now.point - now.value * now.point).norm();
      if (first_met < 0 && residual <= tolerance * now.value) first_met = now.index;
      return test(now);
    };
    std::mt19937_64 random(seed);
    const ro::Sphere sphere(n);
    const auto result =
        ro::minimize(sphere, cost, sphere.random_point(random), {.gradient_tolerance = 0}, watch);
    CHECK(result.status == ro::Status::converged);
    CHECK(first_met >= 0);
    CHECK(result.iterations <= first_met + first_met / 10 + 2);
    CHECK_THAT(result.value / unit,
               near(3 - 2 * std::cos(std::numbers::pi / (n + 1)), 10 * tolerance));
  }
}

TEST_CASE("EigenResidual excuses rounding entry by entry") {
  const MatrixXd held{{1e30, -1, 0}, {-1, 2, -1}, {0, -1, 2}};
  const ro::EigenResidual test(held);
  const auto right = test.eigenpairs(vec({0, 1, 1}).normalized());
  CHECK(right.excess <= 1);
  CHECK_THAT(right.vectors(0) * 1e30, near(std::sqrt(0.5), 1e-15));
  CHECK(test.eigenpairs(vec({0, 1, 1 + 1e-8}).normalized()).excess > 1);

  // An eigenvalue of 0 can be met, but a Rayleigh quotient of 0 proves nothing.
  const MatrixXd singular{{0.1, -0.3}, {-0.3, 0.9}}, indefinite{{1, 0}, {0, -1}};
  CHECK(ro::EigenResidual(singular).eigenpairs(vec({3, 1}).normalized()).excess <= 1);
  const MatrixXd empty_row{{1, 0}, {0, 0}};
  CHECK(ro::EigenResidual(empty_row).eigenpairs(vec({1e-40, 1})).excess <= 1);
  CHECK(ro::EigenResidual(indefinite).eigenpairs(vec({1, 1}).normalized()).excess > 1);
}

TEST_CASE("EigenResidual judges the lowest Ritz pairs of a subspace") {
  // The pencil has the eigenvalues 3, 1, 2 and 5. The basis mixes the modes of 1 and 2 with a third
  // column that is no mode.
  const MatrixXd a = vec({3, 4, 18, 80}).asDiagonal(), b = vec({1, 4, 9, 16}).asDiagonal();
  const MatrixXd basis{{0, 0, 0.6}, {0.3, -0.4, 0}, {0.8 / 3, 0.2, 0}, {0, 0, 0.2}};
  const auto two = ro::EigenResidual(a, b, 1e-10, 2).eigenpairs(basis);
  CHECK(two.values.isApprox(vec({1, 2})));
  CHECK(two.vectors.cwiseAbs().isApprox(MatrixXd{{0, 0}, {0.5, 0}, {0, 1.0 / 3}, {0, 0}}));
  CHECK(two.excess <= 1);
  const auto all = ro::EigenResidual(a, b).eigenpairs(basis);
  CHECK_THAT(all.residuals[2],
             near(std::hypot(0.6 * 1.28, 3.2 * 0.72) / std::hypot(0.6, 3.2), 1e-14));
  CHECK(all.excess > 1);

  const MatrixXd oblong(4, 3), smaller(3, 3);
  CHECK_REFUSED(ro::EigenResidual(oblong), "A must be square, but is 4 x 3");
  CHECK_REFUSED(ro::EigenResidual(a, smaller), "B is 3 x 3");
  CHECK_REFUSED(ro::EigenResidual(a, -1), "tolerance");
  CHECK_REFUSED(ro::EigenResidual(a, 1e-10, 4).eigenpairs(basis), "count is 4");
}
