// `Automatic`, with J'J for its mass.
#pragma once

#include "rattleopt/detail/least_squares/gauss_newton_mass.hpp"
#include "rattleopt/detail/least_squares/geometry.hpp"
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

  NewtonDecrease<Real> newton_decrease(const State& state) const override {
    return this->mass().newton_decrease(state);
  }

  Outcome step(ModelSystem<Real>& system, State& state, State& trial) {
    const Outcome outcome = Base::step(system, state, trial);
    if (outcome != Outcome::done) return outcome;
    if (this->mass().has_met_a_bend(state, trial) && wait_-- <= 0) {
      const bool lower = goes_on(system, trial, least_on_parabola(state, trial));
      if (lower) {
        move_to(trial, state);
        this->halt();
      }
      wait_ = patience_ = lower ? 0 : 2 * patience_ + 1;
    }
    if (!turned_ && newton_decrease(state).most <= slight_fall(state))
      try_turning(system, state, trial);
    return outcome;
  }

  /// From a stationary start the loop would take no step, and so try no turn.
  RATTLEOPT_RARE void turn_at_start(ModelSystem<Real>& system, State& start, State& trial) {
    Probe probe(system, start, trial);
    this->prepare(probe);
    try_turning(system, start, trial);
  }

 private:
  static void move_to(State& target, State& state) {
    std::swap(state, target);
    state.gradient_norm = state.gradient.norm();
  }

  Real slight_fall(const State& state) const {
    return std::sqrt(epsilon<Real>) * state.value + newton_decrease(state).noise;
  }

  /// What shortening the rejected step should reach. Where large residuals take every step past
  /// the line minimiser, accepting a lesser fall would keep the run from shortening them.
  Real least_on_parabola(const State& state, const State& trial) const {
    const Real d = this->mass().predicted_decrease();  // the slope is -2 d
    return state.value - d * (d / (larger(trial.value - state.value, Real(0)) + 2 * d));
  }

  /// In a curved valley, a full step climbs its side and the next one returns far down it. So more
  /// steps go on from the rejected `trial`, and this says whether they end below `enough`. It is
  /// the watchdog technique (Nocedal and Wright 2006, Section 15.6).
  RATTLEOPT_RARE bool goes_on(ModelSystem<Real>& system, State& trial, Real enough) {
    return advance(system, trial, this->mass().lambda(), infinity<Real>) &&
           corrects(system, trial, enough);
  }

  /// In a narrow valley each full step climbs the side again. These second-order corrections are
  /// damped, so that they only cross it. Without them, one fit in ten to data 1e6 widths from the
  /// origin takes thousands of steps.
  RATTLEOPT_RARE bool corrects(ModelSystem<Real>& system, State& trial, Real enough) {
    constexpr int most_corrections = 4;  // which converge quadratically; more win nothing
    if (trial.value < enough) return true;
    const Real lambda = this->mass().lambda_across_valley(trial);
    for (int i = 0; i < most_corrections; ++i) {
      const Real halfway = (enough + trial.value) / 2;
      if (!advance(system, trial, lambda, trial.value) || trial.value > halfway) break;
      if (trial.value < enough) return true;
    }
    return false;
  }

  /// Moves `trial` by a RATTLE step from rest with a new factor, if that ends below the `ceiling`.
  RATTLEOPT_RARE bool advance(ModelSystem<Real>& system, State& trial, Real lambda, Real ceiling) {
    Probe probe(system, trial, ahead_);
    if (!is_finite(trial.value + lambda) ||
        !this->mass().precondition_at(probe, lambda, trial.momentum))
      return false;
    const FirstKick<Point> kick{trial.momentum, {}};
    const Outcome outcome =
        rattle(system, trial, scaled(0, trial.momentum), std::numbers::sqrt2_v<Real>, ahead_, kick);
    if (outcome != Outcome::done || !(ahead_.value < ceiling)) return false;
    move_to(ahead_, trial);
    return true;
  }

  /// A rotation that starts half a turn from its answer feels no torque, and J'J cannot show that
  /// it is at a maximum. So the last steps include one that turns the angles which have not moved.
  void try_turning(ModelSystem<Real>& system, State& state, State& trial) {
    turned_ = true;
    Probe probe(system, state, ahead_);
    const Real slight = slight_fall(state);
    const auto [turn, may_hide_a_fall] = this->mass().turn_idle_angles(probe);
    if (!turn || !(turn->falls_by(slight) || may_hide_a_fall)) return;
    move_to(ahead_, trial);
    const Real enough = state.value - larger(slight, turn->rounding);
    // Each full step takes back more of the turn about the axes along which the cost rises.
    constexpr int full_steps = 2;
    bool lower = corrects(system, trial, enough);
    for (int i = 0; i < full_steps && !lower; ++i) lower = goes_on(system, trial, enough);
    if (!lower) return;
    move_to(trial, state);
    state.momentum.setZero();
    this->restart();
    turned_ = false;
  }

  GaussNewtonMass<Real> fresh_;
  State ahead_;
  Index wait_ = 0, patience_ = 0;  ///< rejected steps, before the next such attempt
  bool turned_ = false;
};

template <class Real>
struct GaussNewtonTypes {
  using System = ModelSystem<Real>;
  using Control = GaussNewtonController<Real>;

  static const UnitMass& energy_in_solves(const Model<Real>& /*model*/) { return unit_mass; }
};

}  // namespace rattleopt::detail
