// All that `Automatic` does between two RATTLE steps: it reviews the last, shows it to the mass,
// and plans the size and the damping of the next.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "rattleopt/core/rattle.hpp"
#include "rattleopt/masses/detail/interface.hpp"
#include "rattleopt/methods/automatic/newton_step.hpp"
#include "rattleopt/methods/automatic/noise_level.hpp"
#include "rattleopt/methods/automatic/secant_pair.hpp"
#include "rattleopt/methods/automatic/step_rule.hpp"
#include "rattleopt/methods/method.hpp"

namespace rattleopt::detail {

template <PointType Point, ChangingMass<Probe<Point>> Mass>
class StepController : public ControllerDefaults {
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  using Verdict = typename StepRule<Real>::Verdict;

 public:
  static constexpr bool descends = true;

  /// The user has `given` a mass, and the method `learns` one.
  StepController(Mass mass, const State& start, bool given, bool learns)
      : mass_(std::move(mass)),
        pair_(start.momentum),
        noise_(start.value),
        given_(given),
        refreshes_(given || learns) {
    if (learns && coordinate_count(start.position) <= few_coordinates) pair_.reserve();
  }

  void halt() {
    rule_.halt();
    owed_kick_.reset();
    detour_ = ends_here_ = false;
  }

  void restart() {
    halt();
    mass_.request_reset();
    afresh_ = true;
  }

  void complete(auto& system, State& state) {
    if (const auto time = std::exchange(owed_kick_, std::nullopt)) system.kick(state, *time);
  }

  bool precondition(Probe<Point>& probe, const Point& force, Point& preconditioned) {
    if (!mass_.is_unit()) mass_.apply(probe, probe.state.position, force, preconditioned);
    return !mass_.is_unit();
  }

  void rebind(const auto& space) { mass_.rebind(kinetic_energy_of(space)); }
  [[nodiscard]] Real step_size() const { return std::sqrt(2 * rule_.alpha); }
  [[nodiscard]] Index factorizations() const { return mass_.factorizations(); }

 protected:
  struct Plan {
    Real h;
    Combination<Point, 2> momentum;
    FirstKick<Point> kick;
  };

  void begin(Problem<Point>& problem, State& start) {
    Probe probe(problem, start, start);
    pair_.precondition_anew(probe, mass_);
    if (!mass_.is_unit()) apply_preconditioner(probe, mass_, start.momentum, pair_.s);
    aim(probe, probe.norm(pair_.s));
    must_leave_ = rule_.beta > 0 && is_stationary(start);
  }

  /// Lets the mass refresh itself. A new factor on a curved space is first used for leaps.
  void prepare(Probe<Point>& probe) {
    noise_.before_step(probe);
    const Index factors = mass_.factorizations();
    const bool afresh = std::exchange(afresh_, false);
    const Pace<Point> pace{steps_++, pair_.s, std::abs(report_.sy), rule_.alpha};
    if (afresh || (refreshes_ && !detour_ && !must_leave_)) {
      const bool changed = refreshes_ && mass_.refresh(probe, pace);
      leaping_ = leaping_ || (mass_.factorizations() > factors && probe.outline().bends);
      if ((changed || afresh) && !leaping_) precondition_anew(probe, !afresh && pace.step > 0);
    }
    if (!leaping_) return;
    leaping_ = projected_newton_step(probe, mass_);
    halt();
    if (!leaping_) precondition_anew(probe, false);
  }

  /// As in Rayleigh's damping, one term of the momentum is proportional to the velocity and one to
  /// the change of the force. `carry` asks for the stride to be carried to the new tangent space.
  Plan plan(const State& state, bool carry) {
    const Real h = step_size();
    const Point& preconditioned = pair_.preconditioned(state);
    const auto momentum = detour_ ? scaled(1, state.momentum) + scaled(h / 2, preconditioned)
                                  : scaled(rule_.carried() / h, pair_.s) +
                                        scaled(h / 2 * rule_.offset, pair_.preconditioned_y());
    return {h, momentum, {preconditioned, pair_.to_carry(rule_.offset, carry)}};
  }

  /// After the frames have changed, and the state's gradient with them.
  RATTLEOPT_RARE void restart_in_new_units(Problem<Point>& problem, State& state, State& trial) {
    Probe probe(problem, state, trial);
    trial.position = state.position;
    problem.mark_moved(trial);
    if (problem.evaluate(trial) != Outcome::done) return;
    probe.settle();
    halt();
    mass_.clear();
    pair_.precondition_anew(probe, mass_);
    aim(probe, 0);
  }

  /// After a step that failed.
  void shorten() {
    rule_.shorten();
    detour_ = ends_here_ = false;
    if (must_leave_) rule_.beta = 2 / step_size();
  }

  /// After a step to `trial`, which changes places with the state if it is accepted.
  void review(Problem<Point>& problem, State& state, State& trial) {
    const Real h = step_size();
    const Real offset = rule_.offset;
    Probe end(problem, trial, trial);
    // A force that walls have since taken would stay in z, and teach a mass that all is stiff.
    if (offset != 0 && !trial.activities.empty() && !mass_.is_unit()) end.project_force(pair_.y);
    const auto products = pair_.extend(end, h, offset, state, trial);
    report_ = {products, state.value, trial.value - state.value, rule_.predicted_rise(products)};
    noise_.assess(report_);
    const bool swallowed = report_.rise == 0 && trial.gradient_norm == state.gradient_norm;
    const Verdict verdict = swallowed ? rule_.lengthen() : rule_.judge(report_);
    detour_ = verdict == Verdict::detour;
    ends_here_ = verdict == Verdict::advance;
    if (verdict != Verdict::retreat) {
      const Real curvature_ratio = ends_here_ && steps_ > long_run ? report_.curvature_ratio() : 1;
      const bool absorbed = report_.sy > 0 && mass_.update(end, trial.position,
                                                           {pair_.s, pair_.y, report_.sy,
                                                            ends_here_, curvature_ratio});
      pair_.precondition_end(end, mass_, offset, absorbed, report_);
      rule_.plan(report_, ends_here_, absorbed);
    } else if (offset == 0 &&
               noise_.excuses(report_, [&] { return problem.secant(state, trial); })) {
      rule_.excuse();
    }

    Probe here(problem, state, trial);
    const bool pushed = std::exchange(must_leave_, false);
    if (ends_here_) {
      std::swap(state, trial);
      pair_.advance();
      owed_kick_ = mass_.is_unit() ? h / 2 : 0;
    } else if (pushed) {
      std::swap(state, trial);
      halt();
      pair_.precondition_anew(here, mass_);
    } else if (detour_) {
      pair_.turn_back(here, mass_, h, rule_, trial, state.momentum);
      rule_.offset = 1;
      owed_kick_.reset();
    }
    // Rounding can cost a learned mass its definiteness. Scales that were learned in a hurry
    // would then be made of that rounding.
    if (verdict != Verdict::retreat && !(report_.rr >= 0 && is_finite(report_.rr))) {
      halt();
      mass_.clear();
      afresh_ = true;
    }
  }

 private:
  /// A run this long is likely to be in a curved valley, where bent lessons save a tenth of the
  /// evaluations. Sooner, they lose two of the NIST regressions.
  static constexpr Index long_run = 50;

  /// After the mass has changed. The last stride gives the new rate. Without one, the next step
  /// promises the fall that it would have, if it `goes_on`, or else is aimed like the first.
  RATTLEOPT_RARE void precondition_anew(Probe<Point>& probe, bool goes_on) {
    const Real promise =
        rule_.alpha * probe.dot(probe.state.gradient, pair_.preconditioned(probe.state));
    pair_.precondition_anew(probe, mass_);
    const auto products = pair_.products_in_new_metric(probe, mass_);
    if (ends_here_ && products.sy > 0 && products.yy > 0 && is_normal(products.sy / products.yy)) {
      static_cast<SecantProducts<Real>&>(report_) = products;
      return rule_.adopt(report_);
    }
    rule_.halt();
    const Real alpha = promise / products.rr;
    if (!goes_on || !(alpha > 0) || !is_normal(alpha)) return aim(probe, 0);
    rule_.alpha = given_ ? smaller(alpha, Real(1)) : alpha;
  }

  /// The first step is about as long as the point itself, the only length known. The stride holds a
  /// velocity of this `speed`.
  RATTLEOPT_RARE void aim(Probe<Point>& probe, Real speed) {
    constexpr auto first_length = static_cast<Real>(0.8);  // RATTLE's limit on a sphere is 1
    constexpr Real shortest = 4096 * epsilon<Real>;        // that still moves the point
    const State& start = probe.state;
    Real length = first_length * probe.scale();
    // In open space, a step that promises more than the whole value may leave the data behind.
    const Real to_zero = 2 * std::abs(start.value) / start.gradient_norm;
    if (!probe.outline().bends && to_zero > 0)
      length = std::clamp(to_zero, shortest * length, length);
    // h speed + h^2 force / 2 = length
    const Real force = probe.norm(pair_.preconditioned(start));
    const Real h = 2 * length / (speed + std::sqrt(speed * speed + 2 * force * length));
    if (!is_normal(h * h)) return;
    rule_.alpha = h * h / 2;
    if (speed > 0) rule_.beta = 2 / h;
    // A mass is often the Hessian, and then the full step is Newton's.
    if (given_ && speed == 0) rule_.alpha = smaller(rule_.alpha, Real(1));
  }

  Mass mass_;
  SecantPair<Point> pair_;
  StepRule<Real> rule_;
  NoiseLevel<Real> noise_;
  StepReport<Real> report_{};
  std::optional<Real> owed_kick_;  ///< the time of the second kick, until the state has had it
  Index steps_ = 0;
  bool given_, refreshes_;
  bool ends_here_ = false;   ///< the stride ends at the state
  bool detour_ = false;      ///< the state's momentum is that of the next drift
  bool must_leave_ = false;  ///< the start is stationary, and was given a momentum to get away
  bool afresh_ = false, leaping_ = false;
};

}  // namespace rattleopt::detail
