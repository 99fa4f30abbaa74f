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
  double operator()(const VectorXd& q, VectorXd& gradient) const;
};

/// One type for all dense surfaces, so that the solver is compiled once for them.
using Constraints = std::function<void(const VectorXd&, VectorXd&)>;
using Jacobian = std::function<void(const VectorXd&, MatrixXd&)>;
using Surface = ro::Implicit<VectorXd, Constraints, Jacobian>;

using SparseSurface =
    ro::Implicit<VectorXd, Constraints,
                 std::function<void(const VectorXd&, Eigen::SparseMatrix<double>&)>>;

/// The constraints q' diag(row i of weights) q = levels[i].
Surface quadrics(const MatrixXd& weights, const VectorXd& levels);

VectorXd vec(std::initializer_list<double> entries);

inline Surface implicit_sphere(Index n) { return quadrics(MatrixXd::Ones(1, n), vec({1})); }

inline const MatrixXd two_weights{{1, 1, 1, 1}, {1, 2, 3, 4}};
inline Surface two_constraints() { return quadrics(two_weights, vec({1, 2.5})); }
inline const Quadratic reference_cost{
    MatrixXd{{2, -1, 0, 0.5}, {-1, 3, 1, 0}, {0, 1, -1, 2}, {0.5, 0, 2, 1}}};

MatrixXd gaussian(Index rows, Index cols, std::mt19937_64& random);

/// Q diag(spectrum) Q', for a product Q of three random reflections.
MatrixXd with_spectrum(const VectorXd& spectrum, std::mt19937_64& random);

/// The Laplacian of a path with fixed ends: its eigenvalues are 2 - 2 cos(k pi / (n + 1)).
MatrixXd second_difference(Index n);

Surface surface_of(const problems::Formula& zero, const VectorXd& start);

std::function<double(const VectorXd&, VectorXd&)> distance_to(const VectorXd& target);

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

/// 1 plus Rosenbrock's function on each pair of coordinates.
double valleys(const VectorXd& q, VectorXd& gradient);

template <class Point>
void check_value(const ro::Result<Point>& result, double least, double margin) {
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(static_cast<double>(result.value), near(least, margin));
}

template <class Check>
void for_three_methods(const Check& check) {
  SECTION("Automatic") { check(ro::Automatic{}); }
  SECTION("Leapfrog") { check(ro::Leapfrog{0.2, 1}); }
  SECTION("GradientDescent") { check(ro::GradientDescent{0.05}); }
}

/// The misfit of a Gaussian peak (height, centre, width) to one of this height at 2, of width 0.4.
struct PeakFit {
  double height;
  double operator()(const VectorXd& p, VectorXd& gradient) const;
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
