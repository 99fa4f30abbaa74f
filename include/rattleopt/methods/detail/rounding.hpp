// The rounding error of the cost and its gradient, measured at a point.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/methods/detail/curvature.hpp"

namespace rattleopt::detail {

template <class Real>
struct Response {
  Real value = 0;
  Real gradient = 0;
};

/// How much the cost and its gradient change when each coordinate moves by up to `fraction` of
/// itself. The momentum of `scratch` survives, as `Automatic` may be keeping its next step there.
template <MechanicalSystem S>
Response<typename S::Real> response_to_jiggle(S& system, const typename S::State& state,
                                              typename S::Real fraction,
                                              typename S::State& scratch) {
  IrregularNumbers<typename S::Real> irregular;
  scratch.position = state.position;
  for_each_coordinate(scratch.position, [&](auto& x) { x += fraction * irregular() * x; });
  if constexpr (S::has_walls) {
    const Bounds bounds(system.manifold(), state.position);
    for_each_entry(
        [](auto& moved, auto x, auto low, auto high) {
          if (!(low < smaller(x, moved) && larger(x, moved) < high)) moved = x;
        },
        scratch.position, state.position, bounds.lower, bounds.upper);
  }
  system.mark_moved(scratch);
  if (system.evaluate(scratch) != Outcome::done) return {};
  return {std::abs(scratch.value - state.value), std::sqrt(secant(system, state, scratch).yy)};
}

/// A jiggle by a few units in the last place changes nothing but the rounding errors.
template <class Real>
inline constexpr Real last_places = 4 * epsilon<Real>;

/// A bound on the rounding error of the cost near `state`, from two samples of it.
template <MechanicalSystem S>
typename S::Real value_rounding(S& system, const typename S::State& state,
                                typename S::State& scratch) {
  using Real = typename S::Real;
  constexpr Real margin = 16;
  const Real first = response_to_jiggle(system, state, last_places<Real>, scratch).value;
  const Real second = response_to_jiggle(system, state, -last_places<Real>, scratch).value;
  return margin * larger(first, second);
}

}  // namespace rattleopt::detail
