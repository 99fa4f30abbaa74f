// Polyak's heavy ball, as a RATTLE step.
#pragma once

#include "rattleopt/rattle.hpp"

namespace rattleopt {
namespace detail {

inline void require_momentum_factor(double momentum) {
  require(momentum >= 0 && momentum < 1, "momentum must lie in [0, 1), but is ", momentum);
}

/// Moves by `displacement`, plus what the constraints add, and keeps that move as the momentum.
/// This is a RATTLE step of size h with its two half kicks undone; h only sets their scale.
template <MechanicalSystem S, std::size_t Terms>
Outcome displace(S& system, const typename S::State& from,
                 Combination<typename S::Point, Terms> displacement, typename S::Real h,
                 typename S::State& to) {
  for (auto& weight : displacement.weights) weight /= h;
  const Outcome outcome = rattle(system, from, displacement + scaled(h / 2, from.gradient), h, to);
  assign(to.momentum, scaled(h, to.momentum) + scaled(h * h / 2, to.gradient));
  return outcome;
}

}  // namespace detail

/// The heavy ball of Polyak (1964), with the constraint forces of RATTLE and one evaluation a step:
///
///     p+ = mu p - epsilon grad f(q),    q+ = q + p+.
struct HeavyBall {
  double step = 0.01;     ///< the learning rate epsilon, in units of 1 over the curvature
  double momentum = 0.9;  ///< mu, in [0, 1)

  /// One step at this learning `rate`; see `FixedStepMethod`.
  template <MechanicalSystem S>
  Outcome advance(S& system, const typename S::State& from, typename S::Real rate,
                  typename S::State& to) const {
    using Real = typename S::Real;
    // A retried step shortens both terms alike.
    const Real mu = static_cast<Real>(momentum) * (rate / static_cast<Real>(step));
    return detail::displace(system, from, scaled(mu, from.momentum) + scaled(-rate, from.gradient),
                            std::sqrt(std::abs(rate)), to);
  }

  /// 2 (1 + mu) / L, for the largest `curvature` L.
  [[nodiscard]] double stability_limit(double curvature) const {
    return 2 * (1 + momentum) / curvature;
  }
  /// Checks the momentum factor.
  ///
  /// @throws std::invalid_argument if it is not in [0, 1).
  void check() const { detail::require_momentum_factor(momentum); }
};

}  // namespace rattleopt
