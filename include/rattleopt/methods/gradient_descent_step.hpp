// The paper's step sizes for gradient descent on an eigenproblem.
#pragma once

#include "rattleopt/methods/gradient_descent.hpp"

namespace rattleopt {

/// Ghirardelli's h_l, at which gradient descent on q'Aq over the sphere stops converging.
///
/// @param smallest_eigenvalue That of A.
/// @param largest_eigenvalue That of A.
/// @return 1 over their difference.
/// @throws std::invalid_argument if that difference is not positive and finite.
inline double gradient_descent_limit(double smallest_eigenvalue, double largest_eigenvalue) {
  const double spread = largest_eigenvalue - smallest_eigenvalue;
  detail::require_positive("largest_eigenvalue - smallest_eigenvalue", spread);
  return GradientDescent::stability_limit(2 * spread);
}

/// Ghirardelli's h_opt: the limit cut after its first digit that is not zero, less one unit of the
/// next digit if that cuts nothing. From 1 up, it is the integer part less 0.1.
///
/// @param limit h_l, from `gradient_descent_limit`.
/// @throws std::invalid_argument if it is not positive and finite.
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
