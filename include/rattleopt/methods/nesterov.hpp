// Nesterov's accelerated gradient, as two RATTLE steps.
#pragma once

#include "rattleopt/methods/heavy_ball.hpp"

namespace rattleopt {

/// Nesterov's accelerated gradient, with the constraint forces of RATTLE:
///
///     p+ = mu p - epsilon grad f(q + mu p),    q+ = q + p+.
///
/// It takes two evaluations a step: one ahead, and one at q+ for the termination tests.
struct Nesterov {
  double step = 0.01;     ///< the learning rate epsilon, in units of 1 over the curvature
  double momentum = 0.9;  ///< mu, in [0, 1)

  /// One step at this learning `rate`; see `FixedStepMethod`.
  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real rate,
                  typename S::State& to) const {
    using Real = typename S::Real;
    const Real h = std::sqrt(std::abs(rate));
    const auto coasting =
        scaled(static_cast<Real>(momentum) * (rate / static_cast<Real>(step)), from.momentum);
    const Outcome ahead = detail::displace(system, from, coasting, h, to);
    if (ahead != Outcome::done) return ahead;
    // `to` now holds the gradient ahead, which the step reads before it writes its own.
    return detail::displace(system, from, coasting + scaled(-rate, to.gradient), h, to);
  }

  /// 2 (1 + mu) / ((1 + 2 mu) L), for the largest `curvature` L.
  [[nodiscard]] double stability_limit(double curvature) const {
    return 2 * (1 + momentum) / ((1 + 2 * momentum) * curvature);
  }
  /// Checks the momentum factor.
  ///
  /// @throws std::invalid_argument if it is not in [0, 1).
  void check() const { detail::require_momentum_factor(momentum); }
};

}  // namespace rattleopt
