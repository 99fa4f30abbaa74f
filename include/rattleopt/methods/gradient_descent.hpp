// Projected gradient descent, the baseline.
#pragma once

#include "rattleopt/rattle.hpp"

namespace rattleopt {

/// Projected gradient descent: q+ is the point of the manifold nearest to q - h r, where r is the
/// Riemannian gradient. It takes one evaluation a step.
struct GradientDescent {
  double step = 0.01;  ///< h, in units of 1 over the curvature

  /// One step of size h; see `FixedStepMethod`.
  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    if (!system.displace_and_return(from, scaled(-h, from.gradient), to))
      return Outcome::no_solution;
    detail::fill(to.momentum, 0);
    return system.evaluate_and_kick(to, 0);
  }

  /// 2 / L, for the largest `curvature` L.
  [[nodiscard]] static double stability_limit(double curvature) { return 2 / curvature; }
};

}  // namespace rattleopt
