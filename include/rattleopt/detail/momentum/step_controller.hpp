// All that `Automatic` does between two RATTLE steps: it has the last one accepted or rejected,
// updates the mass, and forms the momentum of the next.
#pragma once

#include "rattleopt/detail/loop/controller.hpp"
#include "rattleopt/detail/momentum/changing_mass.hpp"
#include "rattleopt/detail/momentum/newton_step.hpp"
#include "rattleopt/detail/momentum/noise_level.hpp"
#include "rattleopt/detail/momentum/secant_pair.hpp"

namespace rattleopt::detail {

/// The large members are defined below the class, so that `extern template` applies to them.
template <class Point, class Mass>
class StepController : public AnyController<Point> {
  static_assert(ChangingMass<Mass, Probe<Point>>);
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;

  enum class Phase {
    at_rest,        ///< there is no secant pair to go on from
    accepted,       ///< the secant pair ends at the iterate
    non_monotone,   ///< the last step rose, and the state's momentum is that of the next drift
    leaving_start,  ///< the start is stationary and has a momentum, so any step is accepted
    restarting,     ///< the mass has been reset, and the step size is to be chosen as at first
    newton          ///< projected Newton steps take the place of RATTLE steps
  };

 public:
  /// `given` says that the user has given a mass, and `learns` that the method may learn one. The
  /// other arguments construct the `Mass`.
  template <class... Arguments>
  StepController(const State& start, bool given, bool learns, Arguments&&... of_mass)
      : mass_(std::forward<Arguments>(of_mass)...),
        pair_(start.momentum),
        noise_(start.value),
        given_(given),
        refreshes_(given || learns) {
    this->descends = true;
    if (learns && coordinate_count(start.position) <= few_coordinates) pair_.reserve();
  }

  void halt() final {
    rule_.restart();
    owed_kick_.reset();
    drop_secant_pair();
  }

  void restart() final {
    halt();
    mass_.request_reset();
    if (phase_ != Phase::newton) phase_ = Phase::restarting;
  }

  void complete(AnySystem<Point>& system, State& state) final {
    if (const auto time = std::exchange(owed_kick_, std::nullopt)) system.kick(state, *time);
  }

  bool precondition(Probe<Point>& probe, const Point& force, Point& preconditioned) final;

  Real step_size() const final { return rule_.step_size(); }
  Index factorizations() const { return mass_.factorizations(); }
  const char* remark() const { return mass_.remark(); }

 protected:
  struct Plan {
    Real h;
    Combination<Point, 2> momentum;
    FirstKick<Point> kick;
  };

  const Mass& mass() const { return mass_; }
  Mass& mass() { return mass_; }

  /// Forgets the last run, and keeps its vectors.
  void forget(const State& start, Mass mass) {
    mass_ = std::move(mass);
    pair_.forget();
    rule_ = {};
    noise_ = NoiseLevel<Real>(start.value);
    report_ = {};
    halt();
    phase_ = Phase::at_rest;
    steps_ = non_monotone_steps_ = rejections_ = 0;
  }

  void begin(AnySystem<Point>& system, State& start);

  /// Lets the mass refresh itself. On a curved manifold, a new factor of the Hessian is first used
  /// for projected Newton steps, which move the state.
  void prepare(Probe<Point>& probe);

  /// False while the next step goes on from the end of a step that did not become the iterate.
  bool is_at_iterate() const {
    return phase_ != Phase::non_monotone && phase_ != Phase::leaving_start;
  }

  /// Forgets the momentum and the learned masses, after the factor of the given one was replaced.
  void restart_with_new_factor(Probe<Point>& probe) {
    halt();
    mass_.clear();
    precondition_anew(probe, false);
  }

  /// As in Rayleigh damping, one term of the momentum is proportional to the velocity and one to
  /// the change of the force. `transport` asks for (s, y) to be moved to the new tangent space.
  Plan plan(const State& state, bool transport) {
    const Real h = step_size();
    const Point& preconditioned = pair_.preconditioned(state);
    const auto momentum = phase_ == Phase::non_monotone
                              ? scaled(1, state.momentum) + scaled(h / 2, preconditioned)
                              : scaled(rule_.carried() / h, pair_.s) +
                                    scaled(h / 2 * rule_.offset(), pair_.preconditioned_y());
    return {h, momentum, {preconditioned, pair_.to_transport(rule_.offset(), transport)}};
  }

  /// Restarts after the diagonal scaling of the inequalities has changed, and with it the gradient.
  RATTLEOPT_RARE void restart_in_new_units(AnySystem<Point>& system, State& state, State& trial);

  /// Halves the step size after a step that failed.
  void shorten() {
    rule_.shorten();
    drop_secant_pair();
    if (phase_ == Phase::leaving_start) rule_.keep_velocity();
  }

  /// Judges a step to `trial`, and plans the next. If the step is accepted, `trial` changes places
  /// with the state.
  void review(AnySystem<Point>& system, State& state, State& trial);

 private:
  /// A run this long is likely to be in a curved valley, where cubic-corrected secant pairs save 10
  /// % of the evaluations. Early in a run the steps are too long for a cubic model.
  static constexpr Index long_run = 50;

  void drop_secant_pair() {
    if (phase_ == Phase::accepted || phase_ == Phase::non_monotone) phase_ = Phase::at_rest;
  }

  /// Where bounds repel, the scaling of a coordinate can change a million times in a few steps, and
  /// leave a learned mass far too light. Without this, one entropy in 100 takes 20 times as long.
  bool mass_is_outdated(Probe<Point>& here) const {
    constexpr int most_rejections = 2;  // with 1, variances take a quarter more evaluations
    return rejections_ > most_rejections && !mass_.is_unit() && here.active_set().has_repulsion();
  }

  /// Offers the secant pair to the mass, and plans the next step in the metric that results.
  void learn_and_plan(Probe<Point>& end, bool accepted) {
    const Real ratio = accepted && steps_ > long_run ? report_.curvature_ratio() : 1;
    const bool absorbed =
        report_.sy > 0 &&
        mass_.update(end, end.state.position,
                     SecantPairView<Point>{pair_.s, pair_.y, report_.sy, accepted, ratio});
    pair_.precondition_end(end, mass_, rule_.offset(), absorbed, report_);
    rule_.plan(report_, accepted, absorbed);
  }

  /// Moves the state or leaves it, after a step of size h, and enters the next phase.
  void carry_out(Acceptance decision, Probe<Point>& here, State& state, State& trial, Real h) {
    const Phase last = std::exchange(phase_, Phase::at_rest);
    if (decision == Acceptance::accepted) {
      phase_ = Phase::accepted;
      std::swap(state, trial);
      pair_.advance();
      owed_kick_ = mass_.is_unit() ? h / 2 : 0;
    } else if (last == Phase::leaving_start) {
      std::swap(state, trial);
      halt();
      pair_.precondition_anew(here, mass_);
    } else if (decision == Acceptance::non_monotone) {
      phase_ = Phase::non_monotone;
      pair_.measure_from_iterate(here, mass_, h, rule_, trial, state.momentum);
      rule_.measure_from_iterate();
      owed_kick_.reset();
    }
  }

  /// Chooses the next step after the mass has changed. The last secant pair gives the new alpha.
  /// Without one, a run that `goes_on` keeps its predicted decrease alpha r'M^-1 r, and any other
  /// chooses its step as at the start.
  RATTLEOPT_RARE void precondition_anew(Probe<Point>& probe, bool goes_on);

  /// The first step is about as long as the point itself, the only length known. s holds a
  /// velocity of this `speed`.
  RATTLEOPT_RARE void choose_first_step(Probe<Point>& probe, Real speed) {
    constexpr auto first_length = static_cast<Real>(0.8);  // RATTLE's limit on a sphere is 1
    constexpr Real shortest = 4096 * epsilon<Real>;        // that still moves the point
    const State& start = probe.state;
    Real length = first_length * probe.scale();
    // In flat space, stop where a quadratic with this slope and the minimum 0 would end.
    const Real to_zero = 2 * std::abs(start.value) / start.gradient_norm;
    if (!probe.space().is_curved && to_zero > 0)
      length = std::clamp(to_zero, shortest * length, length);
    // h speed + h^2 force / 2 = length
    const Real force = probe.norm(pair_.preconditioned(start));
    const Real h = 2 * length / (speed + std::sqrt(speed * speed + 2 * force * length));
    if (!is_normal(h * h)) return;
    // A given mass is often the Hessian, and then alpha = 1 is Newton's step.
    rule_.restart(given_ && speed == 0 ? smaller(h * h / 2, Real(1)) : h * h / 2);
    if (speed > 0) rule_.keep_velocity();
  }

  Mass mass_;
  SecantPair<Point> pair_;
  StepRule<Real> rule_;
  NoiseLevel<Real> noise_;

  StepReport<Real> report_{};
  Phase phase_ = Phase::at_rest;
  std::optional<Real> owed_kick_;  ///< the time of the second kick, until the state has had it
  Index steps_ = 0;
  int non_monotone_steps_ = 0, rejections_ = 0;  ///< in a row
  bool given_, refreshes_;
};

template <class Point, class Mass>
bool StepController<Point, Mass>::precondition(Probe<Point>& probe, const Point& force,
                                               Point& preconditioned) {
  if (!mass_.is_unit()) mass_.apply(probe, probe.state.position, force, preconditioned);
  return !mass_.is_unit();
}

template <class Point, class Mass>
void StepController<Point, Mass>::begin(AnySystem<Point>& system, State& start) {
  Probe probe(system, start, start);
  pair_.precondition_anew(probe, mass_);
  if (!mass_.is_unit()) apply_preconditioner(probe, mass_, start.momentum, pair_.s);
  choose_first_step(probe, probe.norm(pair_.s));
  if (rule_.carried() > 0 && is_stationary(start)) phase_ = Phase::leaving_start;
}

template <class Point, class Mass>
void StepController<Point, Mass>::prepare(Probe<Point>& probe) {
  noise_.before_step(probe);
  const Progress<Point> progress{steps_++, pair_.s, std::abs(report_.sy), rule_.alpha()};
  if (!is_at_iterate()) return;
  const Index factors = mass_.factorizations();
  // A nearly singular factor magnifies rounding, which conjugate gradients pile up. Newton's
  // steps do not, so a restart begins with them.
  if (phase_ == Phase::restarting && factors > 0 && probe.space().is_curved) {
    mass_.clear();
    if (projected_newton_step(probe, mass_, probe.measured_rounding())) return;
  }
  const bool changed = refreshes_ && mass_.refresh(probe, progress);
  if (phase_ == Phase::newton || (mass_.factorizations() > factors && probe.space().is_curved)) {
    phase_ = projected_newton_step(probe, mass_) ? Phase::newton : Phase::at_rest;
    halt();
    if (phase_ != Phase::newton) precondition_anew(probe, false);
  } else if (changed && mass_.is_newton()) {
    halt();
    phase_ = Phase::at_rest;
    pair_.precondition_anew(probe, mass_);
    rule_.restart(1);
  } else if (phase_ == Phase::restarting) {
    phase_ = Phase::at_rest;
    precondition_anew(probe, false);
  } else if (changed) {
    precondition_anew(probe, progress.step > 0);
  }
}

template <class Point, class Mass>
void StepController<Point, Mass>::restart_in_new_units(AnySystem<Point>& system, State& state,
                                                       State& trial) {
  Probe probe(system, state, trial);
  trial.position = state.position;
  system.mark_moved(trial);
  if (system.evaluate_trial(trial) != Outcome::done) return;
  probe.accept_trial();
  halt();
  mass_.clear();
  pair_.precondition_anew(probe, mass_);
  choose_first_step(probe, 0);
}

template <class Point, class Mass>
void StepController<Point, Mass>::review(AnySystem<Point>& system, State& state, State& trial) {
  const Real h = step_size();
  const Real offset = rule_.offset();
  Probe end(system, trial, trial);
  // A component of y along a newly active constraint would make the mass overestimate curvature.
  if (offset != 0 && !trial.activities.empty() && !mass_.is_unit()) end.project_force(pair_.y);
  report_ = {pair_.extend(end, h, offset, state, trial), state.value, trial.value - state.value,
             rule_.origin_rise()};
  // A mirror image of the iterate has the same value and norm, but another gradient.
  report_.unchanged = report_.rise == 0 && trial.gradient_norm == state.gradient_norm &&
                      (offset != 0 || report_.yy < report_.rr || report_.rr == 0);
  // A curvature this slight is rounding on a linear piece. It would ask for a huge step, which
  // the constraints may turn along a ray where the cost is flat.
  if (!trial.activities.empty() && report_.sy < -std::sqrt(epsilon<Real>) * report_.sr)
    report_.sy = smaller(report_.sy, Real(0));
  noise_.assess(report_);
  non_monotone_steps_ = phase_ == Phase::non_monotone ? non_monotone_steps_ + 1 : 0;
  const Acceptance decision = decide(report_, non_monotone_steps_);

  const bool informative = decision == Acceptance::accepted || decision == Acceptance::non_monotone;
  if (informative) {
    learn_and_plan(end, decision == Acceptance::accepted);
  } else if (decision == Acceptance::too_short) {
    rule_.lengthen();
  } else {
    rule_.backtrack(report_);
    if (offset == 0 && noise_.explains(report_, [&] { return system.secant(state, trial); }))
      rule_.undo_backtracking();
  }
  Probe here(system, state, trial);
  carry_out(decision, here, state, trial, h);
  rejections_ = decision == Acceptance::rejected ? rejections_ + 1 : 0;
  // Rounding can cost a learned mass its definiteness. It is then cleared, not learned again at
  // once, since the new scales would be made of that rounding.
  const bool indefinite = informative && !(report_.rr >= 0 && is_finite(report_.rr));
  if (indefinite || mass_is_outdated(here)) {
    halt();
    mass_.clear();
    phase_ = Phase::restarting;
  }
}

template <class Point, class Mass>
void StepController<Point, Mass>::precondition_anew(Probe<Point>& probe, bool goes_on) {
  const Real decrease =
      rule_.alpha() * probe.dot(probe.state.gradient, pair_.preconditioned(probe.state));
  pair_.precondition_anew(probe, mass_);
  const auto products = pair_.products_in_new_metric(probe, mass_);
  if (phase_ == Phase::accepted && products.sy > 0 && products.yy > 0 &&
      is_normal(products.sy / products.yy)) {
    static_cast<SecantProducts<Real>&>(report_) = products;
    return rule_.replan(report_);
  }
  rule_.restart();
  const Real alpha = decrease / products.rr;
  if (!goes_on || !(alpha > 0) || !is_normal(alpha)) return choose_first_step(probe, 0);
  rule_.restart(given_ ? smaller(alpha, Real(1)) : alpha);
}

}  // namespace rattleopt::detail
