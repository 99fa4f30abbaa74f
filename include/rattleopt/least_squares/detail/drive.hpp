// `Automatic`, with J'J for its mass.
#pragma once

#include <numbers>

#include "rattleopt/least_squares/detail/gauss_newton_mass.hpp"
#include "rattleopt/least_squares/detail/geometry.hpp"
#include "rattleopt/methods/automatic.hpp"

namespace rattleopt::detail {

template <class Real>
using ModelSystem = System<Model<Real>, UnitMass, ChartGeometry<Real>>;

template <class Real>
class GaussNewtonController : public AutomaticController<ModelSystem<Real>, GaussNewtonMass<Real>> {
  using Base = AutomaticController<ModelSystem<Real>, GaussNewtonMass<Real>>;
  using Point = Vector<Real>;
  using State = PhaseState<Point>;

 public:
  /// Each run begins with a copy of the `fresh` mass.
  GaussNewtonController(const GaussNewtonMass<Real>& fresh, const Model<Real>& /*model*/,
                        ModelSystem<Real>& system, State& start)
      : Base(fresh, system, start, true, false), fresh_(fresh) {
    for (Point* const vector : {&ahead_.position, &ahead_.momentum, &ahead_.gradient})
      vector->resizeLike(start.position);
    ahead_.activities = start.activities;
  }

  void begin_again(ModelSystem<Real>& system, State& start) {
    wait_ = patience_ = 0;
    turned_ = false;
    Base::begin_again(system, start, fresh_);
  }

  [[nodiscard]] NewtonDecrease<Real> newton_decrease(const State& state) const {
    return this->mass().newton_decrease(state);
  }

  Outcome step(ModelSystem<Real>& system, State& state, State& trial) {
    const Outcome outcome = Base::step(system, state, trial);
    if (outcome == Outcome::done && this->mass().has_met_a_bend(state, trial) && wait_-- <= 0) {
      patience_ = goes_on(system, state, trial) ? 0 : 2 * patience_ + 1;
      wait_ = patience_;
    }
    if (outcome == Outcome::done && !turned_) try_turning(system, state);
    return outcome;
  }

 private:
  /// In a curved valley, a full step climbs its side and the next one returns far down it. So a few
  /// more RATTLE steps go on from the rejected `trial`, each from rest with a new factor. This is
  /// the watchdog technique (Nocedal and Wright 2006, Section 15.6). Says whether they have moved
  /// the iterate.
  bool goes_on(ModelSystem<Real>& system, State& state, State& trial) {
    constexpr int most_steps = 3;
    constexpr auto armijo = static_cast<Real>(0.01);
    const Real enough = state.value - armijo * this->mass().predicted_decrease();
    ProblemOf problem(system);
    for (int i = 0; i < most_steps && is_finite(trial.value); ++i) {
      Probe probe(problem, trial, ahead_);
      if (!this->mass().precondition_at(probe, trial.momentum)) return false;
      const FirstKick<Point> kick{trial.momentum, {}};
      if (rattle(system, trial, scaled(0, trial.momentum), std::numbers::sqrt2_v<Real>, ahead_,
                 kick) != Outcome::done ||
          !(ahead_.value < trial.value || i == 0))
        return false;
      std::swap(trial, ahead_);
      trial.gradient_norm = trial.gradient.norm();
      if (trial.value < enough) {
        std::swap(state, trial);
        this->halt();
        return true;
      }
    }
    return false;
  }

  /// A rotation that starts half a turn from its answer feels no torque, and J'J cannot show that
  /// it is at a maximum. So the last steps include one that turns the angles which have not moved.
  void try_turning(ModelSystem<Real>& system, State& state) {
    const NewtonDecrease<Real> left = newton_decrease(state);
    const Real slight = std::sqrt(epsilon<Real>) * state.value + left.noise;
    if (!(left.most <= slight)) return;
    turned_ = true;
    ProblemOf problem(system);
    Probe probe(problem, state, ahead_);
    const auto trial = this->mass().turn_idle_angles(probe);
    if (!trial || !trial->falls_by(slight)) return;
    probe.settle();
    this->restart();
    turned_ = false;
  }

  GaussNewtonMass<Real> fresh_;
  State ahead_;
  Index wait_ = 0, patience_ = 0;  ///< rejected steps, before the next such attempt
  bool turned_ = false;
};

template <class Real>
struct GaussNewtonDrive {
  using System = ModelSystem<Real>;
  using Control = GaussNewtonController<Real>;

  static const UnitMass& energy_in_solves(const Model<Real>& /*model*/) { return unit_mass; }
};

}  // namespace rattleopt::detail
