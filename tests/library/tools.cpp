// Automatic differentiation, and the checks of derivatives and manifolds.
#include "fixtures.hpp"

namespace {

/// A circle with closed forms, one of which can be spoilt.
struct FaultyCircle {
  bool normalizes = false;
  double projection = 1;

  static Index constraint_count() { return 1; }
  static void constraints(const VectorXd& q, VectorXd& g) { g[0] = q.dot(q) - 1; }
  static void jacobian(const VectorXd& q, MatrixXd& matrix) { matrix = 2 * q.transpose(); }
  void project_tangent(const VectorXd& q, VectorXd& v) const { v -= projection * q.dot(v) * q; }
  bool solve_position(const VectorXd& q, VectorXd& s) const {
    s = (normalizes ? VectorXd((q + s).normalized()) : VectorXd(s + std::sqrt(1 - s.dot(s)) * q)) -
        q;
    return s.allFinite();
  }
};

}  // namespace

TEST_CASE("Automatic differentiation of a cost", "[tools]") {
  std::mt19937_64 random(14);
  const VectorXd q = gaussian(19, 1, random);  // more than two batches
  const auto cost = ro::autodiff([](const auto& x) -> ro::ScalarOf<decltype(x)> {
    using std::sin;
    return x.squaredNorm() * sin(x[18]) + 3;
  });
  VectorXd gradient(19);
  CHECK_THAT(cost(q, gradient), near(q.dot(q) * std::sin(q[18]) + 3, 1e-13));
  CHECK((gradient - 2 * std::sin(q[18]) * q - q.dot(q) * std::cos(q[18]) * VectorXd::Unit(19, 18))
            .norm() < 1e-13);

  const auto mixed = ro::autodiff([](const auto& x) { return x.dot(reference_cost.a * x); });
  VectorXd small(4);
  mixed(vec({1, 2, 3, 4}), small);
  CHECK((small - 2 * reference_cost.a * vec({1, 2, 3, 4})).norm() < 1e-14);

  std::tuple pair(Eigen::Matrix3d::Identity().eval(), vec({2, 5}));
  auto slopes = pair;
  ro::autodiff([](const auto& x) -> ro::ScalarOf<decltype(x)> {
    return std::get<0>(x).trace() * std::get<1>(x)[1];
  })(pair, slopes);
  CHECK(std::get<0>(slopes) == 5 * Eigen::Matrix3d::Identity());
  CHECK(std::get<1>(slopes) == vec({0, 3}));
}

TEST_CASE("A surface from g alone", "[tools]") {
  const auto circle = ro::autodiff_surface(3, 2, [](const auto& q, auto& g) {
    g[0] = q.squaredNorm() - 25;
    g[1] = q[2] - 3;
  });
  const auto result =
      ro::minimize(circle, ro::autodiff([](const auto& q) { return q.sum(); }), vec({1, 0, 1}));
  CHECK(result.converged());
  CHECK((result.point - vec({-std::sqrt(8.0), -std::sqrt(8.0), 3})).norm() < 1e-7);
}

TEST_CASE("check_gradient gives a verdict and a diagnosis", "[tools]") {
  const double scale = GENERATE(1e-40, 1.0, 1e40);
  const double size = GENERATE(1e-6, 1.0, 1e6);
  const auto check = [&](const VectorXd& factors) {
    return ro::check_gradient(
        [&](const VectorXd& q, VectorXd& gradient) {
          gradient = scale / size * (q / size).array().cos() * factors.array();
          return scale * ((q / size).array().sin().sum() + 100);
        },
        VectorXd(size * vec({0.3, -1, 2})));
  };
  CHECK(check(vec({1, 1, 1})).passed);
  CHECK_THAT(check(vec({2, 2, 2})).message, mentions("off by a factor of 2 (too large)"));
  CHECK_THAT(check(vec({0.5, 0.5, 0.5})).message, mentions("off by a factor of 2 (too small)"));
  CHECK_THAT(check(vec({-1, -1, -1})).message, mentions("wrong sign"));
  CHECK_THAT(check(vec({1, NAN, 1})).message, mentions("not finite"));
  const ro::Check slight = check(vec({1, 1.001, 1}));
  CHECK_FALSE(slight.passed);
  CHECK_THAT(slight.message, mentions("worst is entry 1"));
}

TEST_CASE("check_gradient passes a right gradient at a minimum", "[tools]") {
  CHECK(ro::check_gradient(Quadratic{second_difference(3)}, vec({0, 0, 0})).passed);
  const auto cubic = [](const VectorXd& q, VectorXd& gradient) {
    gradient = q.array().exp() - 1;
    return (q.array().exp() - q.array()).sum();
  };
  CHECK(ro::check_gradient(cubic, vec({0, 0})).passed);
}

TEST_CASE("check_jacobian names the row", "[tools]") {
  const Surface right = two_constraints();
  const Surface wrong(
      4, 2, [&](const VectorXd& q, VectorXd& g) { right.constraints(q, g); },
      [&](const VectorXd& q, MatrixXd& matrix) {
        right.jacobian(q, matrix);
        matrix.row(1) /= 2;
      });
  CHECK(ro::check_jacobian(right, vec({1, 2, 3, 4})).passed);
  CHECK_THAT(ro::check_jacobian(wrong, vec({1, 2, 3, 4})).message,
             mentions("Row 1 of the Jacobian is off by a factor of 2"));
  CHECK_FALSE(ro::check_manifold(wrong, vec({1, 2, 3, 4})).passed);
}

TEST_CASE("check_manifold catches faulty closed forms", "[tools]") {
  const VectorXd q = vec({3, 4});
  CHECK(ro::check_manifold(FaultyCircle{}, q).passed);
  CHECK_THAT(ro::check_manifold(FaultyCircle{.normalizes = true}, q).message,
             mentions("normal space"));
  CHECK_THAT(ro::check_manifold(FaultyCircle{.projection = 0.5}, q).message,
             mentions("project_tangent"));
  CHECK_THAT(ro::check_manifold(quadrics(MatrixXd::Ones(2, 2), vec({1, 1})), q).message,
             mentions("redundant"));
}
