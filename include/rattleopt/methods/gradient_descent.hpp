// Projected gradient descent, the baseline.
#pragma once

#include "rattleopt/core/system.hpp"

namespace rattleopt {

struct GradientDescent {
  double step = 0.01;  ///< h; stable below 2 / L

  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    if (!system.displace_and_return(from, scaled(-h, from.gradient), to))
      return Outcome::no_solution;
    detail::fill(to.momentum, 0);
    return system.evaluate_and_kick(to, 0);
  }

  [[nodiscard]] static double stability_limit(double curvature) { return 2 / curvature; }
};

}  // namespace rattleopt
