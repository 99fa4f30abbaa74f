// The programs that the manual of release 1.1 added. Never edit this file: it holds later releases
// to what was promised.
#include <iostream>
#include <random>
#include <rattleopt/rattleopt.hpp>
#include <vector>

#include "catch.hpp"

namespace released_1_1_extending_2 {
namespace ro = rattleopt;

// Positive numbers, where a step is measured as a share of the number.
struct Positive {
  using Point = Eigen::VectorXd;
  static int constraint_count() { return 0; }
  static void constraints(const Point&, Eigen::VectorXd&) {}
  static void jacobian(const Point&, Eigen::MatrixXd&) {}

  static void gradient_to_frame(const Point& q, Point& v) { v.array() *= q.array(); }
  static void step_to_frame(const Point& q, Point& v) { v.array() /= q.array(); }
  static void project_frame(Point&) {}
  static bool flow(const Point& q, Point& v, Point& next) {
    next = q.array() * v.array().exp();
    return next.allFinite();
  }
};

int main() {
  const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient[0] = 1 - 1e-6 / q[0];
    return q[0] - 1e-6 * std::log(q[0]);
  };
  const auto result = ro::minimize(Positive{}, cost, Eigen::VectorXd::Ones(1));
  return std::abs(result.point[0] / 1e-6 - 1) < 1e-4 ? 0 : 1;
}
}  // namespace released_1_1_extending_2
TEST_CASE("released_1_1_extending_2", "[released]") {
  CHECK(released_1_1_extending_2::main() == 0);
}

namespace released_1_1_guide_1 {
namespace ro = rattleopt;

int main() {
  std::vector<double> mine{1, 1, 1};
  Eigen::Map<Eigen::VectorXd> view(mine.data(), 3);
  const auto height = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient << 0, 3, 4;
    return q.dot(gradient);
  };
  view = ro::minimize(ro::Sphere(3), height, view).point;
  return std::abs(mine[2] + 0.8) < 1e-7 ? 0 : 1;
}
}  // namespace released_1_1_guide_1
TEST_CASE("released_1_1_guide_1", "[released]") { CHECK(released_1_1_guide_1::main() == 0); }

namespace released_1_1_guide_2 {
namespace ro = rattleopt;

int main() {
  // The circle in which the plane z = 3 cuts the sphere of radius 5.
  const auto circle = ro::autodiff_surface(3, 2, [](const auto& q, auto& g) {
    g[0] = q.squaredNorm() - 25;
    g[1] = q[2] - 3;
  });
  const auto cost = ro::autodiff([](const auto& q) { return q[0] * q[1]; });
  const Eigen::VectorXd start = Eigen::Vector3d(1, 0, 1);
  std::cout << ro::check_gradient(cost, start) << '\n';
  const auto result = ro::minimize(circle, cost, start);
  return std::abs(result.value + 8) < 1e-12 ? 0 : 1;
}
}  // namespace released_1_1_guide_2
TEST_CASE("released_1_1_guide_2", "[released]") { CHECK(released_1_1_guide_2::main() == 0); }

namespace released_1_1_guide_3 {
namespace ro = rattleopt;

int main() {
  const Eigen::VectorXd d = Eigen::VectorXd::LinSpaced(100, 1e-3, 10);
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = 2 * d.cwiseProduct(q);
    return q.dot(gradient) / 2;
  };
  const ro::Sphere sphere(100);
  const auto begun = ro::minimize(sphere, cost, Eigen::VectorXd::Ones(100), {.max_iterations = 10},
                                  ro::ProgressTable(std::cout, 5));

  // Resume, until the residual is small beside the eigenvalue.
  const auto own_test = [](const auto& now) {
    return now.gradient_norm <= 1e-9 * now.value ? ro::Decision::converged : ro::Decision::proceed;
  };
  const auto result = ro::minimize(sphere, cost, begun, {.gradient_tolerance = 0}, own_test);

  // A mass matrix that resembles the Hessian is a preconditioner.
  const auto heavy = ro::with_kinetic_energy(sphere, ro::DiagonalMass(d));
  const auto fast = ro::minimize(heavy, cost, Eigen::VectorXd::Ones(100));
  return result.converged() && fast.converged() && fast.iterations < result.iterations ? 0 : 1;
}
}  // namespace released_1_1_guide_3
TEST_CASE("released_1_1_guide_3", "[released]") { CHECK(released_1_1_guide_3::main() == 0); }

namespace released_1_1_recipes_1 {
namespace ro = rattleopt;

int main() {
  using Eigen::MatrixXd, Eigen::VectorXd;
  std::mt19937 random(1);
  const MatrixXd means{{-9, 9}, {0, 0}};
  MatrixXd data = ro::Euclidean(2, 40).random_point(random);
  for (int i = 0; i < 40; ++i) data.col(i) += means.col(i < 30 ? 0 : 1);

  using Mixture = std::tuple<VectorXd, MatrixXd>;
  const auto surprise = [&](const Mixture& mixture, Mixture& gradient) {
    const auto& [weights, covariances] = mixture;
    gradient = {VectorXd::Zero(2), MatrixXd::Zero(2, 4)};
    auto& [by_weight, by_covariance] = gradient;
    double sum = 0;
    for (const Eigen::Vector2d x : data.colwise()) {
      Eigen::Vector2d densities;
      std::array<Eigen::Matrix2d, 2> slopes;
      for (const Eigen::Index k : {0, 1}) {
        const Eigen::Matrix2d inverse = Eigen::Matrix2d(covariances.middleCols(2 * k, 2)).inverse();
        const Eigen::Vector2d away = x - means.col(k), pull = inverse * away;
        densities[k] = std::exp(-away.dot(pull) / 2) * std::sqrt(inverse.determinant());
        slopes[k] = weights[k] * densities[k] * (inverse - pull * pull.transpose()) / 2;
      }
      const double density = weights.dot(densities);
      sum -= std::log(density);
      by_weight -= densities / density;
      for (const Eigen::Index k : {0, 1}) by_covariance.middleCols(2 * k, 2) += slopes[k] / density;
    }
    return sum;
  };
  const ro::Product mixtures(ro::Simplex(2), ro::Power(ro::PositiveDefinite(2), 2));
  const Mixture start(VectorXd::Ones(2), MatrixXd{{1, 0, 1, 0}, {0, 1, 0, 1}});
  const auto result = ro::minimize(mixtures, surprise, start);
  return std::abs(std::get<0>(result.point)[0] - 0.75) < 1e-6 ? 0 : 1;
}
}  // namespace released_1_1_recipes_1
TEST_CASE("released_1_1_recipes_1", "[released]") { CHECK(released_1_1_recipes_1::main() == 0); }

namespace released_1_1_recipes_2 {
namespace ro = rattleopt;

int main() {
  const auto at = [](double t) { return Eigen::Vector3d(std::cosh(t), std::sinh(t), 0); };
  const auto spread = ro::autodiff([&](const auto& q) {
    ro::ScalarOf<decltype(q)> sum = 0;
    for (const auto& p : {at(-1), at(5)})
      sum += pow(acosh(p[0] * q[0] - p[1] * q[1] - p[2] * q[2]), 2);
    return sum;
  });
  const auto result = ro::minimize(ro::Hyperbolic(3), spread, Eigen::Vector3d(1, 0, 1));
  return (result.point - at(2)).norm() < 1e-5 ? 0 : 1;
}
}  // namespace released_1_1_recipes_2
TEST_CASE("released_1_1_recipes_2", "[released]") { CHECK(released_1_1_recipes_2::main() == 0); }

namespace released_1_1_recipes_3 {
namespace ro = rattleopt;

int main() {
  using Eigen::MatrixXd;
  std::mt19937 random(1);
  const ro::FixedRank matrices(30, 20, 2);
  const auto [a, b] = matrices.random_point(random);
  const MatrixXd truth = a * b.transpose();
  const MatrixXd seen = MatrixXd::NullaryExpr(30, 20, [&] { return random() % 3 > 0 ? 1.0 : 0.0; });

  using Factors = std::tuple<MatrixXd, MatrixXd>;
  const auto misfit = [&](const Factors& factors, Factors& gradient) {
    const auto& [left, right] = factors;
    const MatrixXd errors = seen.cwiseProduct(left * right.transpose() - truth);
    gradient = {errors * right, errors.transpose() * left};
    return errors.squaredNorm() / 2;
  };
  const auto [left, right] = ro::minimize(matrices, misfit, matrices.random_point(random)).point;
  return (left * right.transpose() - truth).norm() < 1e-6 * truth.norm() ? 0 : 1;
}
}  // namespace released_1_1_recipes_3
TEST_CASE("released_1_1_recipes_3", "[released]") { CHECK(released_1_1_recipes_3::main() == 0); }

namespace released_1_1_recipes_4 {
namespace ro = rattleopt;

int main() {
  const Eigen::MatrixXd covariance{{1, 0, 1.5}, {0, 4, 0}, {1.5, 0, 3}};
  const auto variance = [&](const Eigen::VectorXd& w, Eigen::VectorXd& gradient) {
    gradient = 2 * covariance * w;
    return w.dot(gradient) / 2;
  };
  const ro::Simplex portfolios(3);
  const auto result = ro::minimize(portfolios, variance, Eigen::VectorXd::Ones(3));
  const Eigen::VectorXd prices = ro::multipliers(portfolios, variance, result.point);
  // The first multiplier belongs to the sum, and then there is one for each bound.
  return std::abs(result.point[0] - 0.8) < 1e-7 && std::abs(prices[3] + 0.8) < 1e-6 ? 0 : 1;
}
}  // namespace released_1_1_recipes_4
TEST_CASE("released_1_1_recipes_4", "[released]") { CHECK(released_1_1_recipes_4::main() == 0); }

namespace released_1_1_recipes_5 {
namespace ro = rattleopt;

int main() {
  const Eigen::MatrixXd covariance{{3, 1, -2}, {1, 3, -2}, {-2, -2, 3}};
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = -2 * covariance * q;
    return q.dot(gradient) / 2;
  };
  const ro::Bounded octant(ro::Sphere(3), Eigen::VectorXd::Zero(3),
                           Eigen::VectorXd::Constant(3, INFINITY));
  const auto result = ro::minimize(octant, cost, Eigen::Vector3d(3, 2, 1));
  return std::abs(result.value + 4) < 1e-10 && result.point[2] == 0 ? 0 : 1;
}
}  // namespace released_1_1_recipes_5
TEST_CASE("released_1_1_recipes_5", "[released]") { CHECK(released_1_1_recipes_5::main() == 0); }

namespace released_1_1_recipes_6 {
namespace ro = rattleopt;

int main() {
  std::mt19937 random(1);
  const Eigen::VectorXd spreads{{2, 1, 1, 0.5}};
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    const Eigen::MatrixXd batch = spreads.asDiagonal() * ro::Euclidean(4, 50).random_point(random);
    gradient = batch * (batch.transpose() * q) * (-2.0 / 50);
    return q.dot(gradient) / 2;
  };
  const ro::Stochastic method{.step = 0.2, .damping = 2, .half_life = 20};
  const auto result =
      ro::minimize(ro::Sphere(4), cost, Eigen::VectorXd::Ones(4), method, {.max_iterations = 2000});
  return std::abs(result.point[0]) > 0.999 ? 0 : 1;
}
}  // namespace released_1_1_recipes_6
TEST_CASE("released_1_1_recipes_6", "[released]") { CHECK(released_1_1_recipes_6::main() == 0); }

namespace released_1_1_recipes_7 {
namespace ro = rattleopt;

int main() {
  const Eigen::MatrixXd points{{0, 5, -5}, {0, 1, 1}};
  Eigen::VectorXd median = Eigen::Vector2d(3, 3);
  for (const double s : {1.0, 1e-2, 1e-4, 1e-6}) {
    const auto distances = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
      double sum = 0;
      gradient.setZero();
      for (const auto point : points.colwise()) {
        const double distance = std::hypot((q - point).norm(), s);
        sum += distance;
        gradient += (q - point) / distance;
      }
      return sum;
    };
    median = ro::minimize(ro::Euclidean(2), distances, median).point;
  }
  return median.norm() < 1e-5 ? 0 : 1;
}
}  // namespace released_1_1_recipes_7
TEST_CASE("released_1_1_recipes_7", "[released]") { CHECK(released_1_1_recipes_7::main() == 0); }
