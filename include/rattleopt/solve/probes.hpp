// Experiments on the cost that explain why a run has come to a halt. They spend evaluations, and
// leave the run's state as it was.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/methods/automatic.hpp"
#include "rattleopt/methods/detail/curvature.hpp"

namespace rattleopt::detail {

/// How much the gradient changes when each coordinate moves by up to `fraction` of itself.
/// The momentum of `scratch` survives, as `Automatic` may be keeping its next step there.
template <MechanicalSystem S>
typename S::Real gradient_response(S& system, const typename S::State& state,
                                   typename S::Real fraction, typename S::State& scratch) {
  fill_irregular(scratch.position);
  sweep([=](auto& /*sums*/, auto& to, auto q) { to = q + fraction * (to * q); },
        written(scratch.position), state.position);
  system.mark_moved(scratch);
  if (system.evaluate_and_kick(scratch, 0) != Outcome::done) return 0;
  return std::sqrt(secant(system, state, scratch).yy);
}

/// Moves the short way `fraction` |q| from `from`, along the projection of `direction`.
template <MechanicalSystem S>
bool nudge(S& system, const typename S::State& from, typename S::Point& direction,
           typename S::Real fraction, typename S::State& to) {
  using Real = typename S::Real;
  const Real before = system.norm(direction);
  system.project(from, direction);
  if (!(system.norm(direction) > 1024 * epsilon<Real> * before)) return false;
  const Real size = system.norm(from.position);
  const Real speed = system.norm(system.velocity(direction, to.momentum));
  const Real h = fraction * (size > 0 ? size : 1) / speed;
  // A momentum of the order 1 would be slowed by the relativistic energy.
  return system.drift(from, scaled(h, direction), 1, to) &&
         system.evaluate_and_kick(to, 0) == Outcome::done;
}

/// A few steps of `Automatic` from rest, ending early below the value `enough`.
template <MechanicalSystem S>
void descend(S& system, typename S::State& state, typename S::State& scratch, Index steps,
             typename S::Real enough) {
  fill(state.momentum, 0);
  state.gradient_norm = system.norm(state.gradient);
  Controller<Automatic, S> descent({}, system, state);
  for (Index i = 0; i < steps && state.value >= enough; ++i) {
    if (is_stationary(state)) return;
    if (descent.step(system, state, scratch) != Outcome::done) return;
  }
}

/// A value below that of the stationary point `state`, if a short descent from next to it finds
/// one.
template <MechanicalSystem S>
std::optional<typename S::Real> lower_value_nearby(S& system, const typename S::State& state,
                                                   typename S::State& scratch) {
  using Real = typename S::Real;
  constexpr Index steps = 16;
  auto probe = state_like(state.position);
  fill_irregular(scratch.momentum);
  if (!nudge(system, state, scratch.momentum, static_cast<Real>(1e-2), probe)) return {};
  const Real length = system.norm(state.position);
  // Even at the origin, a point is only as exact as its constraints are.
  const Real scale = std::abs(state.value) + length * probe.normal_force +
                     std::max(length, Real(1)) * state.normal_force;
  const Real enough = state.value - 256 * epsilon<Real> * scale;
  descend(system, probe, scratch, steps, enough);
  return probe.value < enough ? std::optional(probe.value) : std::nullopt;
}

/// L, the largest curvature in the metric of M, at the bottom of the valley that `state` is in:
/// the power method on differences of the gradient. 0 if it cannot be measured.
template <MechanicalSystem S>
typename S::Real largest_curvature(S& system, typename S::State state, typename S::State& scratch,
                                   Index steps) {
  using Real = typename S::Real;
  descend(system, state, scratch, steps, -std::numeric_limits<Real>::infinity());
  auto mode = state.position;
  auto buffer = state.position;
  fill_irregular(mode);
  Real curvature = 0;
  for (Index i = 0; i < steps; ++i) {
    if (!nudge(system, state, mode, std::cbrt(epsilon<Real>), scratch)) break;
    assign(mode, scaled(1, scratch.gradient) + scaled(-1, state.gradient));
    assign(scratch.position, scaled(1, scratch.position) + scaled(-1, state.position));
    const Real sy = system.dot(scratch.position, mode);
    curvature = sy > 0 ? system.dot(mode, system.velocity(mode, buffer)) / sy : 0;
  }
  return curvature;
}

}  // namespace rattleopt::detail
