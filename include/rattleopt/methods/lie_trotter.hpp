// The Lie-Trotter splitting C(h) D(h): order 1, conformal symplectic.
#pragma once

#include <cmath>

#include "rattleopt/core/dissipation.hpp"
#include "rattleopt/core/rattle.hpp"

namespace rattleopt {

struct LieTrotter {
  double step = 0.1;   ///< h; stable below 2 / sqrt(L)
  double damping = 1;  ///< gamma; a step keeps exp(-gamma h) of the momentum

  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    return rattle(system, from, damped(from.momentum, damping, h), h, to);
  }

  /// The step at which stability ends, where the largest curvature is L.
  [[nodiscard]] static double stability_limit(double curvature) { return 2 / std::sqrt(curvature); }
  void check() const { detail::require_non_negative("damping", damping); }
};

}  // namespace rattleopt
