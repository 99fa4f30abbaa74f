// The conservative flow: one step of RATTLE.
#pragma once

#include "rattleopt/algebra/combination.hpp"
#include "rattleopt/core/system.hpp"

namespace rattleopt {
namespace detail {

/// RATTLE between its two kicks. A method that goes straight on needs no more, as the second kick
/// and its projection merge with the first of the next step. The momentum of `to` is that of the
/// drift.
template <MechanicalSystem S, class Momentum>
Outcome drift_and_evaluate(S& system, const typename S::State& from, const Momentum& kicked,
                           typename S::Real h, typename S::State& to,
                           Along<typename S::Point> along = {}) {
  return system.drift(from, kicked, h, to) ? system.evaluate(to, along) : Outcome::no_solution;
}

}  // namespace detail

/// One step of size h from the position of `from`, with the momentum p, into `to`:
///
///   p' = p  - h/2 grad f(q)  - G(q)' lambda,    q+ = q + h dT/dp(p'),    g(q+) = 0,
///   p+ = p' - h/2 grad f(q+) - G(q+)' mu,       G(q+) dT/dp(p+) = 0.
///
/// It evaluates the cost once, and leaves `from` as it was, whatever happens. Up to two vectors
/// that a method remembers can be taken `along`: they are projected like the momentum.
template <MechanicalSystem S, std::size_t Terms>
Outcome rattle(S& system, const typename S::State& from,
               const detail::Combination<typename S::Point, Terms>& p, typename S::Real h,
               typename S::State& to, detail::Along<typename S::Point> along = {}) {
  const auto kicked = p + scaled(-h / 2, from.gradient);
  if (!system.drift(from, kicked, h, to)) return Outcome::no_solution;
  return system.evaluate_and_kick(to, h / 2, along);
}

}  // namespace rattleopt
