// When a run ends.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt {

/// The tolerances and limits of `minimize`. Below, r is the Riemannian gradient, and r0 the first
/// one that is not zero. Under inequalities, |r| is the residual of the KKT conditions.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = q.array().sinh();
///     return q.array().cosh().sum();
///   };
///   const ro::Euclidean plane(2);
///   const auto paused = ro::minimize(plane, cost, Eigen::Vector2d(3, 1), {.max_iterations = 2});
///   const auto result = ro::minimize(plane, cost, paused, {.gradient_tolerance = 1e-10});
///   return paused.status == ro::Status::max_iterations && result.converged() ? 0 : 1;
/// }
/// ```
struct Options {
  /// The run ends after this many steps.
  Index max_iterations = 1'000'000;
  /// The relative tolerance tau, which has no unit. The run has converged when
  ///
  ///     |r| <= tau |r0|,
  ///
  /// the decrease that the measured curvature still allows is well below tau |f|, and a search
  /// finds no point that is lower by tau^1.5 |f|. With 0 it goes on to `Status::rounding_floor`.
  double gradient_tolerance = 1e-8;
  /// The run has converged when |r| <= this, with no search. It is in units of the cost over those
  /// of the point, and 0 turns it off.
  double absolute_gradient_tolerance = 0;
  /// The cost is called at most this often. It must be at least 1. The default is no limit.
  Index max_evaluations = detail::largest<Index>;
  /// The run ends after this many seconds of elapsed time. The clock is read after each evaluation,
  /// and inside the solves of a step. The search for a feasible start gets 0.1 s at least.
  double max_seconds = detail::infinity<double>;
  /// The run ends with `Status::target_reached` when f <= this, with no search.
  double target_value = -detail::infinity<double>;
  /// The evaluations that a converged run may spend on a search for negative curvature, to make
  /// sure that it is not on a saddle. With 0 it searches only where the start had a symmetry.
  Index saddle_search = 0;
};

namespace detail {

inline void check_options(const Options& options) {
  require(options.max_iterations >= 0, "max_iterations must not be negative, but is ",
          options.max_iterations);
  require_non_negative("gradient_tolerance", options.gradient_tolerance);
  require_non_negative("absolute_gradient_tolerance", options.absolute_gradient_tolerance);
  require(options.max_evaluations >= 1, "max_evaluations must be at least 1, but is ",
          options.max_evaluations);
  require(options.max_seconds >= 0, "max_seconds must not be negative, but is ",
          options.max_seconds);
  require(options.saddle_search >= 0, "saddle_search must not be negative, but is ",
          options.saddle_search);
  require(!is_nan(options.target_value), "target_value must be a number, but is nan");
}

}  // namespace detail
}  // namespace rattleopt
