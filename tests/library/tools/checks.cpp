// The checks of derivatives and manifolds.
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

TEST_CASE("check_gradient gives a diagnosis") {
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

TEST_CASE("check_gradient passes a right gradient at a minimum") {
  CHECK(ro::check_gradient(Quadratic{second_difference(3)}, vec({0, 0, 0})).passed);
  const auto cubic = [](const VectorXd& q, VectorXd& gradient) {
    gradient = q.array().exp() - 1;
    return (q.array().exp() - q.array()).sum();
  };
  CHECK(ro::check_gradient(cubic, vec({0, 0})).passed);
}

TEST_CASE("check_gradient is not fooled by a tiny point or a huge constant") {
  const auto check = [](double size, double constant, double sign) {
    const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
      gradient = sign * q.array().cos();
      return q.array().sin().sum() + constant;
    };
    return ro::check_gradient(cost, VectorXd(size * vec({0.3, -1})));
  };
  for (const auto& [size, constant] : {std::pair(1e-12, 1.0), {1, 1e12}}) {
    CHECK(check(size, constant, 1).passed);
    CHECK_FALSE(check(size, constant, -1).passed);
  }
  CHECK_THAT(check(1, 1e20, -1).message, mentions("cannot tell"));
  CHECK_FALSE(check(1, 1e20, -1).passed);
}

TEST_CASE("Along a manifold only the tangent part of a gradient is checked") {
  const auto check = [](double factor, const VectorXd& at) {
    const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
      const double value = q.dot(vec({1, 2, 3}).cwiseProduct(q));
      gradient = factor * 2 * (vec({1, 2, 3}).cwiseProduct(q) - value * q);
      return value;
    };
    return ro::check_gradient(ro::Sphere(3), cost, at);
  };
  for (const VectorXd& at : {vec({3, 1, 2}), vec({1, 0, 0})}) {
    CHECK(check(1, at).passed);
    CHECK_THAT(check(-1, at).message, mentions("wrong sign"));
    CHECK_FALSE(check(1.01, at).passed);
  }
}

TEST_CASE("check_jacobian names the row") {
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

TEST_CASE("check_manifold catches faulty closed forms") {
  const VectorXd q = vec({3, 4});
  CHECK(ro::check_manifold(FaultyCircle{}, q).passed);
  CHECK_THAT(ro::check_manifold(FaultyCircle{.normalizes = true}, q).message,
             mentions("normal space"));
  CHECK_THAT(ro::check_manifold(FaultyCircle{.projection = 0.5}, q).message,
             mentions("project_tangent"));
  CHECK_THAT(ro::check_manifold(quadrics(MatrixXd::Ones(2, 2), vec({1, 1})), q).message,
             mentions("redundant"));
}
