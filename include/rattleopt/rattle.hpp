// The conservative flow: one step of RATTLE.
#pragma once

#include "rattleopt/momentum.hpp"
#include "rattleopt/state.hpp"

namespace rattleopt {
namespace detail {

/// The base by which `MechanicalSystem` recognises a `System`.
struct SystemTag {};

struct BothKicks {};

/// Asks `rattle` for the first kick alone. The second kick and its projection merge with the first
/// kick of the next step, so the momentum is left as it was in the drift.
template <PointType Point>
struct FirstKick {
  const Point& preconditioned;  ///< the gradient, times the inverse of the method's own mass
  Along<Point> along;           ///< vectors that it remembers, to be transported to the new point
};

}  // namespace detail

/// The manifold, the kinetic energy and the cost, as a method is handed them to pass on to
/// `rattle`. It names its `Point`, its `Real`, and its `State`, which is a `PhaseState`.
template <class S>
concept MechanicalSystem = std::derived_from<S, detail::SystemTag>;

/// One step of RATTLE (Andersen 1983; Hairer, Lubich and Wanner 2006, Section VII.1):
///
///     p' = p  - h/2 grad f(q)  - G(q)' lambda,    q+ = q + h dT/dp(p'),    g(q+) = 0,
///     p+ = p' - h/2 grad f(q+) - G(q+)' mu,       G(q+) dT/dp(p+) = 0.
///
/// It evaluates the cost once.
///
/// @param system The first argument of a method's `advance`.
/// @param from The position q and its gradient. It is left as it was, whatever happens.
/// @param p The momentum, as a sum of terms from `scaled` or `damped`.
/// @param h The step size, which may be negative.
/// @param to Receives q+ and p+, with the value and the gradient there.
/// @param kicks Internal: leave it out.
/// @return `Outcome::done`, or why `to` is of no use.
template <MechanicalSystem S, std::size_t Terms, std::copy_constructible Kicks = detail::BothKicks>
Outcome rattle(S& system, const typename S::State& from,
               const detail::Combination<typename S::Point, Terms>& p, typename S::Real h,
               typename S::State& to, [[maybe_unused]] Kicks kicks = {}) {
  if constexpr (std::same_as<Kicks, detail::BothKicks>) {
    if (!system.drift(from, p + scaled(-h / 2, from.gradient), h, to)) return Outcome::no_solution;
    return system.evaluate_and_kick(to, h / 2);
  } else {
    if (!system.drift(from, p + scaled(-h / 2, kicks.preconditioned), h, to))
      return Outcome::no_solution;
    return system.evaluate(to, kicks.along);
  }
}

}  // namespace rattleopt
