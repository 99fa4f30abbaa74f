// A system in motion under one method. `Stepper` and `minimize` both drive this.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "rattleopt/methods/detail/fixed_step.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S, class Method>
struct Integrator {
  using System = S;
  using Point = typename S::Point;
  using Real = typename S::Real;
  using State = typename S::State;
  static constexpr bool descends = Controller<Method, S>::descends;

  template <Space Sp>
  Integrator(const Sp& space, CostRef<typename S::Point> cost, const Method& method, State start)
      : system(manifold_of(space), kinetic_energy_of(space), cost, start.position),
        state(std::move(start)),
        spare(state_like(state.position)),
        start_outcome(evaluate_start()),
        controller(method, system, state, spare) {}

  /// Unless it returns `done`, the position stays the last good one.
  template <class... Size>
  Outcome step(Size... h) {
    if (start_outcome != Outcome::done) return start_outcome;
    const Outcome outcome = controller.step(system, state, spare, h...);
    if (outcome == Outcome::done) ++iterations;
    return outcome;
  }

  /// Before the momentum is shown.
  void complete_momentum() {
    if constexpr (requires { controller.complete(system, state); })
      controller.complete(system, state);
  }

  /// Whether the cost and its gradient are finite at a point that differs from the state's.
  bool is_finite_at(Point position) {
    if (S::has_walls) return false;  // the cost may not be called outside them
    spare.position = std::move(position);
    assign(spare.gradient, scaled(1, spare.position) + scaled(-1, state.position));
    if (!(system.norm(spare.gradient) > 0) || !system.cost.grant()) return false;
    fill(spare.gradient, not_a_number<Real>);
    system.cost.evaluate(spare);
    return is_finite(system.total(std::array{spare.value})[0] + system.norm(spare.gradient));
  }

  /// Puts the system at rest on the point that `spare` holds.
  void move_to_spare() {
    std::swap(state, spare);
    fill(state.momentum, 0);
    state.gradient_norm = system.norm(state.gradient);
    controller.restart();
    if constexpr (requires { controller.doubt_mass(); }) controller.doubt_mass();
  }

  S system;
  State state;
  State spare;  ///< after a step, the end of it that `state` is not
  Outcome start_outcome;
  Controller<Method, S> controller;
  Index iterations = 0;

 private:
  /// A logarithm is not finite on its bound, so a start there is moved a little way in.
  bool step_off_bounds() {
    constexpr auto share = static_cast<Real>(1e-3);
    const Bounds bounds(system.manifold(), state.position);
    spare.position = state.position;
    bool moved = false;
    for_each_entry(
        [&](Real& x, Real low, Real high) {
          const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
          if (way == 0 || (x != low && x != high)) return;
          x += x == low ? way : -way;
          moved = true;
        },
        spare.position, bounds.lower, bounds.upper);
    if (!moved || !system.snap(spare)) return false;
    std::swap(state.position, spare.position);
    fill(state.gradient, not_a_number<Real>);
    fill(state.momentum, 0);
    system.mark_moved(state);
    return true;
  }

  Outcome evaluate_start() {
    // An entry that the cost does not write would later hold stale data. Now it shows as NaN.
    fill(state.gradient, not_a_number<Real>);
    system.mark_moved(state);
    Outcome outcome = system.evaluate_and_kick(state, 0);
    if constexpr (S::has_walls) {
      if (outcome == Outcome::non_finite && step_off_bounds())
        outcome = system.evaluate_and_kick(state, 0);
    }
    if (outcome != Outcome::done) fill(state.momentum, 0);
    state.gradient_norm = system.norm(state.gradient);
    return outcome;
  }
};

}  // namespace rattleopt::detail
