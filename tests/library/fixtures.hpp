// Problems that several test files share.
#pragma once

#include <cstdlib>
#include <functional>
#include <random>
#include <rattleopt/rattleopt.hpp>
#include <vector>

#include "catch.hpp"
#include "problems/formula.hpp"

namespace ro = rattleopt;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// q'Aq.
struct Quadratic {
  MatrixXd a;
  double operator()(const VectorXd& q, VectorXd& gradient) const {
    gradient.noalias() = 2 * (a * q);
    return q.dot(gradient) / 2;
  }
};

/// One type for all dense surfaces, so that the solver is compiled once for them.
using Constraints = std::function<void(const VectorXd&, VectorXd&)>;
using Jacobian = std::function<void(const VectorXd&, MatrixXd&)>;
using Surface = ro::Implicit<VectorXd, Constraints, Jacobian>;

using SparseSurface =
    ro::Implicit<VectorXd, Constraints,
                 std::function<void(const VectorXd&, Eigen::SparseMatrix<double>&)>>;

/// The constraints q' diag(row i of weights) q = levels[i].
inline Surface quadrics(const MatrixXd& weights, const VectorXd& levels) {
  return {weights.cols(), weights.rows(),
          [=](const VectorXd& q, VectorXd& g) { g = weights * q.cwiseAbs2() - levels; },
          [=](const VectorXd& q, MatrixXd& jacobian) { jacobian = 2 * weights * q.asDiagonal(); }};
}

inline VectorXd vec(std::initializer_list<double> entries) {
  return VectorXd::Map(entries.begin(), std::ssize(entries));
}

inline Surface implicit_sphere(Index n) { return quadrics(MatrixXd::Ones(1, n), vec({1})); }

inline const MatrixXd two_weights{{1, 1, 1, 1}, {1, 2, 3, 4}};
inline Surface two_constraints() { return quadrics(two_weights, vec({1, 2.5})); }
inline const Quadratic reference_cost{
    MatrixXd{{2, -1, 0, 0.5}, {-1, 3, 1, 0}, {0, 1, -1, 2}, {0.5, 0, 2, 1}}};

inline MatrixXd gaussian(Index rows, Index cols, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  return MatrixXd::NullaryExpr(rows, cols, [&] { return normal(random); });
}

/// Q diag(spectrum) Q', for a product Q of three random reflections.
inline MatrixXd with_spectrum(const VectorXd& spectrum, std::mt19937_64& random) {
  MatrixXd a = spectrum.asDiagonal();
  for (int i = 0; i < 3; ++i) {
    const VectorXd v = gaussian(a.rows(), 1, random).normalized();
    const MatrixXd reflection = MatrixXd::Identity(a.rows(), a.rows()) - 2 * v * v.transpose();
    a = reflection * a * reflection;
  }
  return (a + a.transpose()) / 2;
}

/// The Laplacian of a path with fixed ends: its eigenvalues are 2 - 2 cos(k pi / (n + 1)).
inline MatrixXd second_difference(Index n) {
  MatrixXd a = 2 * MatrixXd::Identity(n, n);
  a.diagonal(1).setConstant(-1);
  a.diagonal(-1).setConstant(-1);
  return a;
}

inline Surface surface_of(const problems::Formula& zero, const VectorXd& start) {
  return {start.size(), zero.at(start).size(),
          [=](const VectorXd& q, VectorXd& g) { g = zero.at(q); },
          [=](const VectorXd& q, MatrixXd& jacobian) { jacobian = zero.jacobian(q); }};
}

inline auto distance_to(const VectorXd& target) {
  return [=](const VectorXd& q, VectorXd& gradient) {
    return (gradient = 2 * (q - target)).squaredNorm() / 4;
  };
}

/// One type for the five fixed-step methods, so that the solver is compiled once for them.
template <class Space>
struct AnyScheme {
  using System = ro::detail::SystemOn<Space>;
  using State = typename System::State;
  double step;
  std::function<ro::Outcome(System&, const State&, double, State&)> advance;
};

template <class Space>
std::vector<AnyScheme<Space>> fixed_step_methods(double step) {
  const auto any = [](auto method) {
    return AnyScheme<Space>{method.step,
                            [=](auto&&... arguments) { return method.advance(arguments...); }};
  };
  return {any(ro::LieTrotter{step, 2}), any(ro::Leapfrog{step, 2}), any(ro::GradientDescent{step}),
          any(ro::HeavyBall{step, 0.3}), any(ro::Nesterov{step, 0.3})};
}

/// A function of one variable, from its value and its slope.
inline auto curve(double (*value)(double), double (*slope)(double)) {
  return [=](const VectorXd& q, VectorXd& gradient) {
    gradient[0] = slope(q[0]);
    return value(q[0]);
  };
}

/// The misfit of a Gaussian peak (height, centre, width) to one of this height at 2, of width 0.4.
struct PeakFit {
  double height;
  double operator()(const VectorXd& p, VectorXd& gradient) const {
    const Eigen::ArrayXd x = VectorXd::LinSpaced(41, 0, 4);
    const Eigen::ArrayXd u = (x - p[1]) / p[2];
    const Eigen::ArrayXd shape = (-u.square() / 2).exp();
    const Eigen::ArrayXd error = p[0] * shape - height * (-((x - 2) / 0.4).square() / 2).exp();
    const Eigen::ArrayXd pull = 2 * error * shape;
    gradient << pull.sum(), p[0] / p[2] * (pull * u).sum(), p[0] / p[2] * (pull * u * u).sum();
    return error.square().sum();
  }
};

/// A template, so that only the units which call it compile the solver.
template <class Space = ro::Euclidean<>>
ro::Result<VectorXd> minimize_freely(const std::function<double(const VectorXd&, VectorXd&)>& cost,
                                     const VectorXd& start, const ro::Options& options = {}) {
  return ro::minimize(Space(start.size()), cost, start, {}, options);
}

/// Runs a property on 100 seeds, or on as many as RATTLEOPT_CASES says.
inline void for_seeds(std::uint64_t first, const std::function<void(std::uint64_t)>& check) {
  const char* const asked = std::getenv("RATTLEOPT_CASES");
  const std::uint64_t count = asked != nullptr ? std::stoull(asked) : 100;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    INFO("seed " << seed);
    check(seed);
  }
}

template <class Stepper>
void take_steps(Stepper& stepper, int count) {
  int failures = 0;
  for (int i = 0; i < count; ++i) failures += stepper.step() == ro::Outcome::done ? 0 : 1;
  REQUIRE(failures == 0);
}
