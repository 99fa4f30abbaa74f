// Projected gradient descent, the baseline: q+ is the point of the manifold nearest to q - h grad
// f.
#pragma once

#include "rattleopt/core/system.hpp"

namespace rattleopt {

struct GradientDescent {
  double step = 0.01;  ///< h; stable below 2 / L

  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    if constexpr (S::has_frames || S::has_walls) {
      // Here the way back to the manifold is not that to the nearest point.
      if (!system.displace(from, scaled(-h, from.gradient), to)) return Outcome::no_solution;
    } else {
      const auto& direction = system.velocity(from.gradient, to.momentum);
      detail::assign(to.position, scaled(1, from.position) + scaled(-h, direction));
      if (!system.snap(to)) return Outcome::no_solution;
    }
    detail::fill(to.momentum, 0);
    return system.evaluate_and_kick(to, 0);
  }

  [[nodiscard]] static double stability_limit(double curvature) { return 2 / curvature; }
};

}  // namespace rattleopt
