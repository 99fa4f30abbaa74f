// The programs of the README and the manual of release 1.0. Never edit this file: it holds later
// releases to what was promised.
#include <iostream>
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "catch.hpp"

namespace released_readme_1 {
namespace ro = rattleopt;

int main() {
  const Eigen::MatrixXd a{{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}};
  // A cost returns f(q) and writes the ordinary Euclidean gradient.
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient.noalias() = 2 * (a * q);
    return q.dot(gradient) / 2;
  };
  std::mt19937 random(1);
  const ro::Sphere sphere(a.rows());
  const auto result = ro::minimize(sphere, cost, sphere.random_point(random));
  std::cout << result << '\n';  // the smallest eigenvalue, 2 - sqrt 2
  return result.converged() ? 0 : 1;
}
}  // namespace released_readme_1
TEST_CASE("released_readme_1", "[released]") { CHECK(released_readme_1::main() == 0); }

namespace released_guide_1 {
namespace ro = rattleopt;

int main() {
  // The circle in which the plane z = 3 cuts the sphere of radius 5.
  const auto circle = ro::autodiff_surface(3, 2, [](const auto& q, auto& g) {
    g[0] = q.squaredNorm() - 25;
    g[1] = q[2] - 3;
  });
  const auto cost =
      ro::autodiff([](const auto& q) -> ro::ScalarOf<decltype(q)> { return q[0] * q[1]; });
  const Eigen::VectorXd start = Eigen::Vector3d(1, 0, 1);
  std::cout << ro::check_gradient(cost, start) << '\n';
  const auto result = ro::minimize(circle, cost, start);
  return std::abs(result.value + 8) < 1e-12 ? 0 : 1;
}
}  // namespace released_guide_1
TEST_CASE("released_guide_1", "[released]") { CHECK(released_guide_1::main() == 0); }

namespace released_guide_2 {
namespace ro = rattleopt;

int main() {
  const Eigen::VectorXd d = Eigen::VectorXd::LinSpaced(100, 1e-3, 10);
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = 2 * d.cwiseProduct(q);
    return q.dot(gradient) / 2;
  };
  const ro::Sphere sphere(100);
  const auto begun = ro::minimize(sphere, cost, Eigen::VectorXd::Ones(100), ro::Automatic{},
                                  {.max_iterations = 10}, ro::ProgressTable(std::cout, 5));

  // Resume, until the residual is small beside the eigenvalue.
  const auto own_test = [](const auto& now) {
    return now.gradient_norm <= 1e-9 * now.value ? ro::Decision::converged : ro::Decision::proceed;
  };
  const auto result = ro::minimize(sphere, cost, begun, {}, {.gradient_tolerance = 0}, own_test);

  // A mass matrix that resembles the Hessian is a preconditioner.
  const auto heavy = ro::with_kinetic_energy(sphere, ro::DiagonalMass(d));
  const auto fast = ro::minimize(heavy, cost, Eigen::VectorXd::Ones(100));
  return result.converged() && fast.converged() && fast.iterations < result.iterations ? 0 : 1;
}
}  // namespace released_guide_2
TEST_CASE("released_guide_2", "[released]") { CHECK(released_guide_2::main() == 0); }

namespace released_guide_3 {
namespace ro = rattleopt;

int main() {
  // A pendulum without friction keeps its energy.
  const auto height = [](const Eigen::Vector2d& q, Eigen::Vector2d& gradient) {
    gradient << 0, 1;
    return q.y();
  };
  const ro::Sphere<double, 2> circle;
  ro::Stepper pendulum(circle, height, ro::Leapfrog{.step = 0.01, .damping = 0},
                       Eigen::Vector2d(1, 0), Eigen::Vector2d(0, 0));
  for (int i = 0; i < 1000; ++i) {
    if (pendulum.step() != ro::Outcome::done) return 1;
  }
  return std::abs(pendulum.value() + pendulum.momentum().squaredNorm() / 2) < 1e-4 ? 0 : 1;
}
}  // namespace released_guide_3
TEST_CASE("released_guide_3", "[released]") { CHECK(released_guide_3::main() == 0); }

namespace released_manifolds_1 {
namespace ro = rattleopt;

int main() {
  // The rotation and the translation that carry three points onto three others.
  using Pose = std::tuple<Eigen::Matrix3d, Eigen::Vector3d>;
  const Eigen::Matrix3d from{{1, 0, 0}, {0, 2, 0}, {0, 0, 3}};
  const Eigen::Matrix3d to{{5, 3, 5}, {1, 0, 0}, {0, 0, 3}};
  const auto misfit = [&](const Pose& pose, Pose& gradient) {
    const auto& [turn, shift] = pose;
    const Eigen::Matrix3d errors = (turn * from).colwise() + shift - to;
    gradient = {errors * from.transpose(), errors.rowwise().sum()};
    return errors.squaredNorm() / 2;
  };
  const ro::Rotations<double, 3> rotations;
  const ro::Product poses(rotations, ro::Euclidean<double, 3>());
  const Pose start(Eigen::Matrix3d::Identity(), Eigen::Vector3d::Zero());
  return ro::minimize(poses, misfit, start).value < 1e-12 ? 0 : 1;
}
}  // namespace released_manifolds_1
TEST_CASE("released_manifolds_1", "[released]") { CHECK(released_manifolds_1::main() == 0); }

namespace released_extending_1 {
namespace ro = rattleopt;

// The cylinder x^2 + y^2 = 1.
struct Cylinder {
  using Point = Eigen::Vector3d;
  static int constraint_count() { return 1; }
  static void constraints(const Point& q, Eigen::VectorXd& g) {
    g[0] = q.head<2>().squaredNorm() - 1;
  }
  static void jacobian(const Point& q, Eigen::MatrixXd& matrix) {
    matrix << 2 * q.x(), 2 * q.y(), 0;
  }

  static void project_tangent(const Point& q, Point& v) {
    v.head<2>() -= q.head<2>().dot(v.head<2>()) * q.head<2>();
  }
  static bool solve_position(const Point& q, Point& s) {
    project_tangent(q, s);
    const double room = 1 - s.head<2>().squaredNorm();
    if (room <= 0) return false;
    s.head<2>() += (std::sqrt(room) / q.head<2>().norm() - 1) * q.head<2>();
    return true;
  }
};

int main() {
  const ro::Check check = ro::check_manifold(Cylinder{}, Eigen::Vector3d(1, 1, 1));
  std::cout << check << '\n';
  return check.passed ? 0 : 1;
}
}  // namespace released_extending_1
TEST_CASE("released_extending_1", "[released]") { CHECK(released_extending_1::main() == 0); }

namespace released_extending_2 {
namespace ro = rattleopt;

// Lie-Trotter in the other order: first RATTLE, then the damping.
struct DampLast {
  double step, damping;

  template <ro::MechanicalSystem S>
  ro::Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                      typename S::State& to) const {
    const ro::Outcome outcome = ro::rattle(system, from, ro::scaled(1, from.momentum), h, to);
    ro::damp(to.momentum, damping, h);
    return outcome;
  }
};

int main() {
  const auto height = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient << 0, 0, 1;
    return q[2];
  };
  const auto result =
      ro::minimize(ro::Sphere(3), height, Eigen::Vector3d(1, 0, 0), DampLast{0.5, 1});
  return std::abs(result.value + 1) < 1e-12 ? 0 : 1;
}
}  // namespace released_extending_2
TEST_CASE("released_extending_2", "[released]") { CHECK(released_extending_2::main() == 0); }
