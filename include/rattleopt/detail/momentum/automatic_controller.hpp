// The steps of `Automatic`: the part of its controller that depends on the type of the space.
#pragma once

#include "rattleopt/detail/momentum/masses.hpp"
#include "rattleopt/detail/momentum/step_controller.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S, class Mass, class Given = NoMass<typename S::Point>>
class AutomaticController : public StepController<typename S::Point, Mass> {
  using State = typename S::State;

 public:
  template <Space On>
  AutomaticController(const auto& method, const On& space, S& system, State& start)
      : AutomaticController::StepController(start, !std::same_as<KineticEnergyOf<On>, UnitMass>,
                                            method.learn_mass),
        given_(manifold_of(space), kinetic_energy_of(space), start.position) {
    rebind(space);
    if (method.learn_mass)
      choose_masses(this->mass(), system.space, S::distributed, start.position, method.dear_cost);
    this->begin(system, start);
  }

  /// The last two arguments are those of `StepController`.
  AutomaticController(Mass mass, S& system, State& start, bool given, bool learns)
      : AutomaticController::StepController(start, given, learns, std::move(mass)) {
    this->begin(system, start);
  }

  void begin_again(S& system, State& start, Mass mass) {
    this->retries = 0;
    this->forget(start, std::move(mass));
    this->begin(system, start);
  }

  Outcome step(S& system, State& state, State& trial) {
    Probe probe(system, state, trial);
    this->prepare(probe);
    if constexpr (S::is_box && requires { given_.hessian(); }) {
      system.active_set(state);
      if (this->is_at_iterate() &&
          bounded_newton_.step(probe, given_.hessian(), system.active_set().base,
                               system.requests.deadline))
        this->restart_with_new_factor(probe);
    }
    if (probe.has_moved()) return Outcome::done;  // by a projected Newton step
    const Index patience = system.fallbacks() + expensive_failures;
    for (int retry = 0;; ++this->retries) {
      if constexpr (S::has_inequalities) {
        if (system.cost.grant() && system.active_set().revise_units())
          this->restart_in_new_units(system, state, trial);
      }
      const auto [h, momentum, kick] = this->plan(state, S::has_inequalities);
      const Outcome outcome = rattle(system, state, momentum, h, trial, kick);
      if (outcome == Outcome::done) this->review(system, state, trial);
      if (!may_retry(outcome, retry)) return outcome;
      if (outcome == Outcome::non_finite)
        system.active_set().note_singular_bounds(state.position, trial.position, trial.gradient);
      const int halvings = system.fallbacks() > patience ? expensive_failures : 1;
      for (int i = 0; i < halvings; ++i, ++retry) this->shorten();
    }
  }

  void rebind(const auto& space) {
    if constexpr (!std::same_as<Given, NoMass<typename S::Point>>) {
      given_.rebind(kinetic_energy_of(space));
      this->mass().given = &given_;
    }
  }

 private:
  /// Once a step has taken this many interior-point solves, each further retry halves it this many
  /// times.
  static constexpr int expensive_failures = 8;

  Given given_;
  BoundedNewton bounded_newton_;
};

/// `Given` is the mass that the user gave, or that the manifold suggests.
template <Space S, class Point = PointOf<S>,
          class Given = GivenMass<ManifoldOf<S>, KineticEnergyOf<S>>,
          class Bottom =
              std::conditional_t<std::same_as<Given, NoMass<Point>>, Given, GivenMassRef<Point>>>
using AutomaticControllerOn =
    AutomaticController<typename VelocityTypes<S>::System, LearnedMasses<Point, Bottom>, Given>;

}  // namespace rattleopt::detail
