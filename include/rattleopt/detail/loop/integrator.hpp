// A mechanical system with its state, and the controller of one method. `Stepper` and `minimize`
// both drive this.
#pragma once

#include <utility>

#include "rattleopt/detail/loop/any_integrator.hpp"
#include "rattleopt/detail/loop/fixed_step.hpp"
#include "rattleopt/detail/loop/unstable_step.hpp"

namespace rattleopt::detail {

template <class Types, class Point = typename Types::System::Point>
class Integrator final : public AnyIntegrator<Point> {
  using Control = typename Types::Control;
  using State = PhaseState<Point>;

 public:
  using AnyIntegrator<Point>::state, AnyIntegrator<Point>::trial,
      AnyIntegrator<Point>::start_outcome;

  typename Types::System system;
  Control controller;

  template <Space S, class Method>
  Integrator(const S& space, CostRef<Point> cost, const Method& method, State start,
             const Deadline& deadline = {})
      : AnyIntegrator<Point>(std::move(start), Control::descends, Control::expects_noise),
        system(manifold_of(space), Types::energy_in_solves(space), cost, state.position),
        controller(method, space, system, evaluated_start(deadline)) {}

  /// Takes the new addresses of the space and the cost, whose owner may have moved.
  template <Space S>
  void rebind(const S& space, CostRef<Point> cost) {
    system.rebind(manifold_of(space), Types::energy_in_solves(space), cost);
    controller.rebind(space);
  }

  /// Begins another run in the same memory, from rest at the position of the state.
  void begin_again() {
    this->iterations = this->retries = 0;
    system.cost = {system.cost.function};
    system.requests = EndRequests(Types::System::distributed);
    fill(state.momentum, 0);
    controller.begin_again(system, evaluated_start({}));
  }

  template <class... Size>
  Outcome step_by(Size... h) {
    if (start_outcome != Outcome::done) return start_outcome;
    const Outcome outcome = controller.step(system, state, trial, h...);
    if (outcome == Outcome::done) ++this->iterations;
    this->retries = controller.retries();
    return outcome;
  }

  Outcome step() override { return step_by(); }
  void halt() override { controller.halt(); }
  void restart() override { controller.restart(); }
  void complete_momentum() override { controller.complete(system, state); }
  bool precondition(Probe<Point>& probe, const Point& force, Point& preconditioned) override {
    return controller.precondition(probe, force, preconditioned);
  }
  [[nodiscard]] RealOf<Point> step_size() const override { return controller.step_size(); }
  double stability_limit(Probe<Point>& probe, Index trials) const override {
    if constexpr (!Control::descends) {
      if (is_finite(controller.stability_limit(1)))
        return controller.stability_limit(static_cast<double>(largest_curvature(probe, trials)));
    }
    return infinity<double>;
  }
  [[nodiscard]] NewtonDecrease<RealOf<Point>> newton_decrease() const override {
    return controller.newton_decrease(state);
  }
  [[nodiscard]] Index factorizations() const override {
    return system.factorizations() + controller.factorizations();
  }

 private:
  State& evaluated_start(const Deadline& deadline) {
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
