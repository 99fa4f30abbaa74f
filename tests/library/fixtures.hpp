// Problems that several test files share.
#pragma once

#include <functional>
#include <random>
#include <rattleopt/rattleopt.hpp>
#include <vector>

#include "catch.hpp"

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

template <class Stepper>
void take_steps(Stepper& stepper, int count) {
  int failures = 0;
  for (int i = 0; i < count; ++i) failures += stepper.step() == ro::Outcome::done ? 0 : 1;
  REQUIRE(failures == 0);
}
