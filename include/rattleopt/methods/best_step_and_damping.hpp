// Constants for the fixed-step methods, where the spectrum [mu, L] of the Hessian is known.
#pragma once

#include "rattleopt/detail/utility/require.hpp"

namespace rattleopt {

/// The constants of `LieTrotter` or `Leapfrog`.
struct StepAndDamping {
  double step;     ///< h
  double damping;  ///< gamma
};

/// The fastest constants for `LieTrotter` and `Leapfrog` next to a minimum (Polyak 1964):
///
///     h = 2 / sqrt(L + mu),    exp(-gamma h) = ((sqrt L - sqrt mu) / (sqrt L + sqrt mu))^2.
///
/// @param smallest_curvature mu, the least eigenvalue of the Riemannian Hessian there.
/// @param largest_curvature L, its largest.
/// @throws std::invalid_argument unless 0 < mu <= L, and both are finite.
inline StepAndDamping best_step_and_damping(double smallest_curvature, double largest_curvature) {
  detail::require_positive("smallest_curvature", smallest_curvature);
  detail::require_positive("largest_curvature", largest_curvature);
  detail::require(smallest_curvature <= largest_curvature, "smallest_curvature (",
                  smallest_curvature, ") must not exceed largest_curvature (", largest_curvature,
                  ")");
  const double step = 2 / std::sqrt(largest_curvature + smallest_curvature);
  // For mu = L the best damping is infinite; any that leaves no momentum will do.
  const double ratio =
      std::fmin(std::sqrt(smallest_curvature / largest_curvature), 1 - detail::epsilon<double>);
  return {step, 4 * std::atanh(ratio) / step};
}

}  // namespace rattleopt
