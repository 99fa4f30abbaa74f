// The Lie-Trotter splitting C(h) D(h): order 1, conformal symplectic.
#pragma once

#include "rattleopt/rattle.hpp"

namespace rattleopt {

/// The Lie-Trotter splitting C(h) D(h) of Ghirardelli (arXiv 2308.15041): the momentum is
/// multiplied by exp(-gamma h), and one RATTLE step follows. It has order 1, is conformal
/// symplectic, and takes one evaluation a step. `best_step_and_damping` gives its fastest
/// constants.
struct LieTrotter {
  double step = 0.1;   ///< h, in units of time
  double damping = 1;  ///< gamma, per unit of time

  /// One step of size h; see `FixedStepMethod`.
  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real h,
                  typename S::State& to) const {
    return rattle(system, from, damped(from.momentum, damping, h), h, to);
  }

  /// The step at which stability ends, which is 2 / sqrt(L) whatever the damping.
  ///
  /// @param curvature L, the largest eigenvalue of the Riemannian Hessian in the metric of the
  /// mass.
  [[nodiscard]] static double stability_limit(double curvature) { return 2 / std::sqrt(curvature); }
  /// Checks the damping.
  ///
  /// @throws std::invalid_argument if it is negative or not finite.
  void check() const { detail::require_non_negative("damping", damping); }
};

}  // namespace rattleopt
