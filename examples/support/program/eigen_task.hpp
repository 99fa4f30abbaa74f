// One solve of sphere_eigenvalue: what its flags ask for, and the record of its run.
#pragma once

#include <Eigen/Core>
#include <limits>
#include <random>
#include <rattleopt/methods/adaptive.hpp>
#include <rattleopt/methods/automatic.hpp>
#include <rattleopt/methods/gradient_descent.hpp>
#include <rattleopt/solve/options.hpp>
#include <rattleopt/solve/start.hpp>
#include <string>
#include <variant>
#include <vector>

#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/reading/hermitian_matrix.hpp"

namespace support {

/// The three fixed-step methods as one type, so that the solver is compiled once for them.
struct FixedStep {
  double step;
  std::variant<rattleopt::LieTrotter, rattleopt::Leapfrog, rattleopt::GradientDescent> scheme;

  template <rattleopt::MechanicalSystem S>
  rattleopt::Outcome advance(S& system, const typename S::State& from, double h,
                             typename S::State& to) const {
    return std::visit([&](const auto& chosen) { return chosen.advance(system, from, h, to); },
                      scheme);
  }
  [[nodiscard]] double stability_limit(double curvature) const {
    return std::visit([=](const auto& chosen) { return chosen.stability_limit(curvature); },
                      scheme);
  }
};

using AnyMethod = std::variant<rattleopt::Automatic, rattleopt::Adaptive, FixedStep>;

struct Eigenpair {
  struct Sample {
    Eigen::Index iteration, evaluations;
    double value, residual;
  };

  double value = 0;
  double residual = 0;  ///< |Aq - value q|
  Eigen::VectorXcd vector;
  std::string preconditioner;
  Tally tally;
  std::vector<Sample> trace;
};

/// Find the smallest eigenpair of `matrix`, which has been negated for --largest, and scaled if its
/// squares would leave the range of double. It is also the observer of the run.
struct EigenTask {
  const HermitianMatrix& matrix;
  double norm;  ///< at most |A|, and near it
  AnyMethod method;
  std::string precondition;
  Eigen::VectorXd masses;  ///< with a fixed step, the diagonal of the mass
  double tolerance;
  Eigen::Index max_iterations;
  std::uint64_t seed;
  Eigen::VectorXd q0, p0;  ///< empty for a random start at rest
  bool traced;
  Progress& progress;
  Eigenpair pair{};

  template <rattleopt::Manifold Sphere>
  [[nodiscard]] auto start(const Sphere& sphere) const {
    using Vector = typename Sphere::Point;
    std::mt19937_64 random(seed);
    return rattleopt::with_momentum(q0.size() > 0 ? Vector(q0) : sphere.random_point(random),
                                    p0.size() > 0 ? Vector(p0) : sphere.zero());
  }

  [[nodiscard]] rattleopt::Options options() const {
    return {.max_iterations = max_iterations - pair.tally.iterations, .gradient_tolerance = 0};
  }

  [[nodiscard]] rattleopt::Options plain_options() const {
    constexpr Eigen::Index plain_steps = 200;  // cost about as much as a small factor
    rattleopt::Options plain = options();
    if (precondition != "none") {
      plain.max_iterations = std::min(max_iterations, precondition == "auto" ? plain_steps : 0);
    }
    return plain;
  }

  template <rattleopt::PointType Vector>
  bool goes_on_after(const rattleopt::Result<Vector>& result) {
    if (precondition == "none" || result.converged() || Progress::interrupted() ||
        result.iterations == max_iterations) {
      return false;
    }
    pair.tally.add_effort(result);
    return true;
  }

  /// 2 A, or its diagonal. A fixed step gets a mass whose curvature is known.
  template <class Scalar>
  [[nodiscard]] Eigen::SparseMatrix<Scalar> hessian(const Sparse<Scalar>& a) const {
    Eigen::SparseMatrix<Scalar> likeness = a;
    if (precondition == "diagonal")
      likeness.prune([](auto i, auto j, auto /*entry*/) { return i == j; });
    if (masses.size() == 0) return Scalar(2) * likeness;
    Eigen::SparseMatrix<Scalar> change(a.rows(), a.cols());
    change.setIdentity();
    change.diagonal() = masses - a.diagonal();
    return likeness + change;
  }

  /// The projected gradient is 2 (Aq - lambda q).
  template <rattleopt::PointType Vector>
  rattleopt::Decision operator()(const rattleopt::Iteration<Vector>& now) {
    const double residual = now.gradient_norm / 2;
    if (traced && (now.index > 0 || pair.trace.empty())) {
      pair.trace.push_back({pair.tally.iterations + now.index,
                            pair.tally.evaluations + now.evaluations, now.value, residual});
    }
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * norm;
    const bool met = residual <= std::max(tolerance * std::abs(now.value), rounding);
    return met ? rattleopt::Decision::converged : progress(now);
  }

  template <class Scalar, rattleopt::PointType Vector>
  void finish(const Sparse<Scalar>& a, const rattleopt::Result<Vector>& result) {
    pair.tally.add(result);
    pair.value = result.value;
    pair.residual = (a * result.point - result.value * result.point).norm();
    pair.vector = result.point;
    pair.preconditioner =
        precondition != "auto" ? precondition : (result.factorizations > 0 ? "cholesky" : "none");
    if (pair.tally.converged)
      pair.tally.message = "The residual meets the tolerance, or is at rounding level.";
    if (pair.tally.status == "max_iterations") {
      pair.tally.message =
          "The run reached --max-iterations " + std::to_string(max_iterations) + ".";
    }
  }
};

}  // namespace support
