// Constants for the fixed-step methods, where the spectrum [mu, L] of the Hessian is known.
#pragma once

#include <cmath>

#include "rattleopt/algebra/message.hpp"
#include "rattleopt/methods/gradient_descent.hpp"

namespace rattleopt {

struct StepAndDamping {
  double step;
  double damping;
};

/// The fastest constants for `LieTrotter` and `Leapfrog`: h = 2 / sqrt(L + mu) and
/// exp(-gamma h) = ((sqrt L - sqrt mu) / (sqrt L + sqrt mu))^2.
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

/// Ghirardelli's h_l, at which gradient descent on q'Aq over the sphere stops converging.
inline double gradient_descent_limit(double smallest_eigenvalue, double largest_eigenvalue) {
  const double spread = largest_eigenvalue - smallest_eigenvalue;
  detail::require_positive("largest_eigenvalue - smallest_eigenvalue", spread);
  return GradientDescent::stability_limit(2 * spread);
}

/// Ghirardelli's h_opt for a limit h_l: h_l cut after its first digit that is not zero, less one
/// unit of the next digit if that cuts nothing. From 1 up, the integer part less 0.1.
inline double gradient_descent_step(double limit) {
  detail::require_positive("limit", limit);
  constexpr double rounding = 1e-9;
  const double raised = limit * (1 + rounding);
  if (raised >= 1) return std::floor(raised) - 0.1;
  const double unit = std::pow(10.0, std::floor(std::log10(raised)));
  const double cut = std::floor(raised / unit) * unit;
  return limit - cut > rounding * limit ? cut : cut - unit / 10;
}

}  // namespace rattleopt
