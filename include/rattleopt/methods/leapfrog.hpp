// The leapfrog splitting D(h/2) C(h) D(h/2): order 2, symmetric, conformal symplectic.
#pragma once

#include "rattleopt/methods/lie_trotter.hpp"

namespace rattleopt {

/// The leapfrog splitting D(h/2) C(h) D(h/2) of Ghirardelli (arXiv 2308.15041): one RATTLE step
/// between two dampings by exp(-gamma h / 2). It has order 2, is symmetric and conformal
/// symplectic, and takes one evaluation a step. `best_step_and_damping` gives its fastest
/// constants.
struct Leapfrog {
  double step = 0.1;   ///< h, in units of time
  double damping = 1;  ///< gamma, per unit of time; 0 leaves plain RATTLE

  /// One step of size h; see `FixedStepMethod`.
  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    const auto momentum = damped(from.momentum, damping, h / 2);
    const Outcome outcome = rattle(system, from, momentum, h, to);
    damp(to.momentum, damping, h / 2);
    return outcome;
  }

  /// 2 / sqrt(L), for the largest `curvature` L.
  [[nodiscard]] static double stability_limit(double curvature) {
    return LieTrotter::stability_limit(curvature);
  }
  /// Checks the damping.
  ///
  /// @throws std::invalid_argument if it is negative or not finite.
  void check() const { detail::require_non_negative("damping", damping); }
};

}  // namespace rattleopt
