// The leapfrog splitting D(h/2) C(h) D(h/2): order 2, symmetric, conformal symplectic.
#pragma once

#include "rattleopt/core/dissipation.hpp"
#include "rattleopt/core/rattle.hpp"
#include "rattleopt/methods/lie_trotter.hpp"

namespace rattleopt {

struct Leapfrog {
  double step = 0.1;   ///< h; stable below 2 / sqrt(L)
  double damping = 1;  ///< gamma; 0 leaves plain RATTLE

  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    const auto momentum = damped(from.momentum, damping, h / 2);
    const Outcome outcome = rattle(system, from, momentum, h, to);
    damp(to.momentum, damping, h / 2);
    return outcome;
  }

  [[nodiscard]] static double stability_limit(double curvature) {
    return LieTrotter::stability_limit(curvature);
  }
  void check() const { detail::require_non_negative("damping", damping); }
};

}  // namespace rattleopt
