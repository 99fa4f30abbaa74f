// The default method: a damping and one RATTLE step, with the step, the damping and the mass all
// measured from the motion so far.
#pragma once

#include "rattleopt/detail/momentum/masses.hpp"
#include "rattleopt/detail/momentum/step_controller.hpp"
#include "rattleopt/method.hpp"
#include "rattleopt/rattle.hpp"

namespace rattleopt {

/// The default method, which needs no tuning.
///
/// Each step is a damping and one RATTLE step, with one evaluation of the cost. The damping and the
/// step size are those of nonlinear conjugate gradients, and the mass is learned as in BFGS where
/// that pays. The iterate is always the lowest point so far. docs/method.md states the algorithm.
struct Automatic {
  /// Whether a diagonal or a quasi-Newton mass may be learned from the gradients. Without one, the
  /// method holds fewer vectors.
  bool learn_mass = true;
  /// Set this if an evaluation costs more than some 50 passes over the point. The quasi-Newton mass
  /// is then used from the first step, and at any size.
  bool dear_cost = false;
};

namespace detail {

template <MechanicalSystem S, class Mass>
class AutomaticController : public StepController<typename S::Point, Mass> {
  using State = typename S::State;

 public:
  template <Space Given>
  AutomaticController(const Automatic& method, const Given& space, S& system, State& start)
      : AutomaticController(
            mass_for(space, system, start.position, method.learn_mass, method.dear_cost), system,
            start, !std::same_as<KineticEnergyOf<Given>, UnitMass>, method.learn_mass) {}

  /// The last two arguments are those of `StepController`.
  AutomaticController(Mass mass, S& system, State& start, bool given, bool learns)
      : AutomaticController::StepController(std::move(mass), start, given, learns) {
    ProblemOf problem(system);
    this->begin(problem, start);
  }

  void begin_again(S& system, State& start, Mass mass) {
    retries_ = 0;
    this->forget(start, std::move(mass));
    ProblemOf problem(system);
    this->begin(problem, start);
  }

  Outcome step(S& system, State& state, State& trial) {
    ProblemOf problem(system);
    Probe probe(problem, state, trial);
    this->prepare(probe);
    if constexpr (S::is_box &&
                  requires(Mass & mass) { mass.hessian().is_model_of(state.position); }) {
      problem.active_set(state);
      this->try_bounded_newton_step(probe, system.active_set().base, system.requests.deadline);
    }
    if (probe.has_moved()) return Outcome::done;  // by a projected Newton step
    const Index patience = system.fallbacks() + expensive_failures;
    for (int retry = 0;; ++retries_) {
      if constexpr (S::has_inequalities) {
        if (system.cost.grant() && system.active_set().revise_units())
          this->restart_in_new_units(problem, state, trial);
      }
      const auto [h, momentum, kick] = this->plan(state, S::has_inequalities);
      const Outcome outcome = rattle(system, state, momentum, h, trial, kick);
      if (outcome == Outcome::done) this->review(problem, state, trial);
      if (!may_retry(outcome, retry)) return outcome;
      if (outcome == Outcome::non_finite)
        system.active_set().note_singular_bounds(state.position, trial.position, trial.gradient);
      const int halvings = system.fallbacks() > patience ? expensive_failures : 1;
      for (int i = 0; i < halvings; ++i, ++retry) this->shorten();
    }
  }

  [[nodiscard]] Index retries() const { return retries_; }

 private:
  /// After so many interior-point solves in one step, each retry halves it as many times.
  static constexpr int expensive_failures = 8;

  Index retries_ = 0;
};

template <>
inline constexpr bool chooses_its_steps<Automatic> = true;

template <Space S>
struct Drive<S, Automatic> : VelocityDrive<S> {
  using Control = AutomaticController<typename VelocityDrive<S>::System, MassOn<S>>;
};

}  // namespace detail
}  // namespace rattleopt
