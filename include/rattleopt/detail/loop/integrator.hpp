// A mechanical system with its state, and the controller of one method. `Stepper` and `minimize`
// both drive this.
#pragma once

#include "rattleopt/detail/loop/fixed_step.hpp"

namespace rattleopt::detail {

template <class Types, class Point = typename Types::System::Point>
class Integrator {
  using State = PhaseState<Point>;

 public:
  Trajectory<Point> run;
  typename Types::System system;
  typename Types::Control controller;

  template <Space S, class Method>
  Integrator(const S& space, CostRef<Point> cost, const Method& method, State start,
             const Deadline& deadline = {})
      : run{std::move(start)},
        system(manifold_of(space), Types::energy_in_solves(space), cost, run.state.position),
        controller(method, space, system, evaluated_start(deadline)) {}

  /// Takes the new addresses of the space and the cost, whose owner may have moved.
  template <Space S>
  void rebind(const S& space, CostRef<Point> cost) {
    system.rebind(manifold_of(space), Types::energy_in_solves(space), cost);
    controller.rebind(space);
  }

  /// Begins another run in the same memory, from rest at the position of the state.
  void begin_again() {
    run.iterations = 0;
    system.cost = {system.cost.function};
    system.requests = EndRequests(Types::System::distributed);
    fill(run.state.momentum, 0);
    controller.begin_again(system, evaluated_start({}));
  }

  /// Takes one step, of the size h if that is given. Unless it returns `done`, the position stays
  /// the last good one.
  Outcome step(auto... h) {
    if (run.start_outcome != Outcome::done) return run.start_outcome;
    const Outcome outcome = controller.step(system, run.state, run.trial, h...);
    if (outcome == Outcome::done) ++run.iterations;
    return outcome;
  }

  /// The same with every call inlined, which saves a tenth of the time on a tiny system.
  RATTLEOPT_FLATTEN Outcome step_inlined() { return step(); }

 private:
  State& evaluated_start(const Deadline& deadline) {
    auto& [state, trial, start_outcome, iterations] = run;
    system.keep_to(deadline);
    start_outcome = evaluate(state);
    // A logarithm is not finite on its bound, so a start there is moved a little way in.
    if (start_outcome == Outcome::non_finite) {
      trial.position = state.position;
      if (system.active_set().step_off_bounds(trial.position) && system.project_position(trial)) {
        std::swap(state, trial);
        start_outcome = evaluate(state);
      }
    }
    if (start_outcome != Outcome::done) fill(state.momentum, 0);
    state.gradient_norm = system.norm(state.gradient);
    return state;
  }

  Outcome evaluate(State& start) {
    // An entry that the cost does not write would later hold stale data. Now it shows as NaN.
    fill(start.gradient, not_a_number<RealOf<Point>>);
    system.mark_moved(start);
    return system.evaluate_and_kick(start, 0);
  }
};

}  // namespace rattleopt::detail
