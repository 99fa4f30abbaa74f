// The motion of `Automatic`: a damping and one RATTLE step, chosen to make the strides conjugate.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "rattleopt/core/rattle.hpp"
#include "rattleopt/methods/automatic/step_rule.hpp"
#include "rattleopt/methods/automatic/stride.hpp"
#include "rattleopt/methods/detail/steering.hpp"
#include "rattleopt/methods/detail/transport.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S>
class ConjugateMotion {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;
  using Verdict = typename StepRule<Real>::Verdict;

 public:
  Stride<S> stride;
  Steering<S> steering;
  NoiseLevel<S> noise;
  Point pull, trial_pull;  ///< of the gradients at the two ends of a step, if they are steered
  StepRule<Real> rule;
  StrideProducts<Real> last{};
  Index retries = 0;
  std::optional<Real> owed_kick;  ///< the time of the second kick, until the state has had it

  ConjugateMotion(S& system, const State& start, State& scratch)
      : stride(start.momentum),
        noise(start.value),
        projects_chords_(system.coordinates(start.position) <= few_coordinates) {
    if constexpr (S::tangential) {
      reserve(start.position);
      steer_anew(system, start);
      steering.apply(system, start, start.momentum, stride.u);
    }
    aim(system, start, scratch);
    // A mass is often the Hessian, and then the full step is Newton's.
    if (S::tangential && !S::mass_is_unasked && rule.memory == 0)
      rule.rate = smaller(rule.rate, Real(1));
  }

  /// The first step is about as long as the point itself, the only length known.
  void aim(S& system, const State& start, State& scratch) {
    constexpr auto first_length = static_cast<Real>(0.8);
    const Real size = system.size(start);
    Real length = first_length * (size > 0 ? size : 1);
    // In open space, a step that promises more than the whole value may leave the data behind.
    constexpr Real shortest = 4096 * epsilon<Real>;  // that still moves the point
    const Real to_zero = 2 * std::abs(start.value) / start.gradient_norm;
    if (!system.is_curved_in_closed_form() && to_zero > 0)
      length = std::clamp(to_zero, shortest * length, length);
    const Real speed = system.norm(system.velocity(stride.u, scratch.position));
    const Real force = system.norm(system.velocity(pull_at(start), scratch.position));
    // h speed + h^2 force / 2 = length
    const Real h = 2 * length / (speed + std::sqrt(speed * speed + 2 * force * length));
    if (!is_normal(h * h)) return;
    rule.rate = h * h / 2;
    if (speed > 0) rule.memory = 2 / h;
    must_leave_ = speed > 0 && is_stationary(start);
  }

  /// With the Hessian for a mass the full step is Newton's, unless that is longer than the point.
  void aim_at_newton_point(S& system, const State& state, State& scratch) {
    fill(stride.u, 0);
    aim(system, state, scratch);
    if (rule.rate > 1 || system.manifold().constraint_count() == 0) rule.rate = 1;
  }

  /// Far from the minimum, Newton's step on a sphere or a frame is longer than RATTLE can take.
  /// This takes it whole and returns to the nearest point, which for q'Aq is inverse iteration. It
  /// says whether another such step is worth taking.
  bool leap(S& system, State& state, State& spare) {
    constexpr auto long_step = static_cast<Real>(0.1);
    constexpr auto fast_shrinking = static_cast<Real>(0.2);
    steering.apply_unprojected(system, state, state.gradient, trial_pull);
    assign(spare.position, scaled(1, state.position) + scaled(-1, trial_pull));
    if (!system.snap(spare) || system.evaluate(spare) != Outcome::done) return false;
    spare.gradient_norm = system.norm(spare.gradient);
    if (!(spare.value < state.value)) return false;
    fill(spare.momentum, 0);
    std::swap(state, spare);
    return state.gradient_norm < fast_shrinking * spare.gradient_norm ||
           secant(system, spare, state).relative_length() > long_step;
  }

  void reserve(const Point& shape) {
    if (std::exchange(reserved_, true)) return;
    pull = trial_pull = pulled_change_ = zeros_like(shape);
    steering.reserve(shape);
  }

  /// After the steering has changed.
  void steer_anew(S& system, const State& state) {
    halt();
    if (!steering.active()) return;
    steering.apply(system, state, state.gradient, pull);
    fill(pulled_change_, 0);
  }

  void halt() {
    rule.halt();
    detour_ = false;
  }

  /// Whether the momentum of the spare state holds the next step.
  [[nodiscard]] bool on_detour() const { return detour_ || must_leave_; }
  [[nodiscard]] Real step_size() const { return std::sqrt(2 * rule.rate); }

  Outcome step(S& system, State& state, State& spare) {
    noise.before_step(system, state, spare);
    const Outcome outcome = launch(system, state, spare);
    if (outcome != Outcome::done) return outcome;

    if (projects_chords_) system.project(spare, spare.momentum);
    const bool steered = steering.active();
    if constexpr (S::turns_frames) {
      transport_.arrival = spare.momentum;
      if (!steered) transport_.carry(system, {&stride.u, &stride.z, &state.gradient}, true);
    }
    const auto move = scaled(system.slowdown() * h_, spare.momentum);
    last = steered ? measure_steered(system, move, state, spare)
                   : stride.extend(system, move, rule.overshoot, state, spare);
    StepReport<Real> report{last, state.value, spare.value - state.value, rule.predicted_rise(last),
                            rule.overshoot == 0};
    noise.assess(report);
    const Verdict verdict = rule.review(report);
    if (must_leave_ && verdict != Verdict::advance) rule.halt();
    const bool advances = std::exchange(must_leave_, false) || verdict == Verdict::advance;
    if (advances) {
      std::swap(state, spare);
      owed_kick = steered ? 0 : h_ / 2;
      if (steered) std::swap(pull, trial_pull);
    } else if (verdict == Verdict::detour) {
      plan_detour(move, state, spare);
    }
    if constexpr (S::turns_frames) {
      if (!steered && advances) transport_.carry(system, {&spare.gradient}, false);
      if (!steered && !advances)
        transport_.carry(system, {&stride.u, &stride.z, &state.gradient, &spare.momentum}, false);
    }
    if (!advances && verdict == Verdict::retreat && noise.excuses(report, system, state, spare))
      rule.excuse();
    return outcome;
  }

 private:
  [[nodiscard]] const Point& pull_at(const State& state) const {
    return steering.active() ? pull : state.gradient;
  }
  Point& pulled_change() { return steering.active() ? pulled_change_ : stride.z; }

  /// Damps and takes one RATTLE step. As in Rayleigh's damping, one term is proportional to the
  /// velocity and one to the change of the force.
  Outcome launch(S& system, const State& state, State& spare) {
    // Each step multiplies what u and z have outside the tangent space by the overshoot. Between
    // walls that space changes at once.
    constexpr Real most_magnification = 100;
    magnification_ = std::abs(rule.overshoot) * (magnification_ + 1);
    const std::array memories{&stride.u, &pulled_change()};
    const auto along =
        std::span(memories).first(S::has_walls || magnification_ > most_magnification ? 2 : 0);
    if (!along.empty()) magnification_ = 0;
    for (int retry = 0;; ++retry) {
      h_ = step_size();
      const Real carried = (rule.rate * rule.memory - rule.overshoot) / h_;
      auto momentum = scaled(carried, stride.u) + scaled(h_ / 2 * rule.overshoot, pulled_change());
      if (std::exchange(detour_, false))
        momentum = scaled(1 / h_, spare.momentum) + scaled(0, stride.z);
      // A step that fails, or a cost that throws, leaves the motion stopped.
      const StepRule<Real> plan = rule;
      rule.halt();
      const auto kicked = momentum + scaled(-h_ / 2, pull_at(state));
      if constexpr (S::turns_frames) {
        transport_.departure = state.position;
        assign(transport_.departure, kicked);
      }
      const Outcome outcome = drift_and_evaluate(system, state, kicked, h_, spare, along);
      if (outcome == Outcome::done) rule = plan;
      if (!may_retry(outcome, retry)) return outcome;
      ++retries;
      rule.rate /= 4;
      if (must_leave_) rule.memory = 2 / step_size();
    }
  }

  StrideProducts<Real> measure_steered(S& system, const Combination<Point, 1>& move,
                                       const State& from, State& to) {
    constexpr Real most_error = 4;
    const Real back = rule.overshoot;
    stride.extend_locally(move, back, from, to);
    steering.apply(system, to, to.gradient, trial_pull);
    // The pull of z follows from those of the gradients, but for the turning of the tangent space.
    // Overshoots magnify that error, so it is wiped out before it can grow.
    pull_error_ = std::abs(back) * (pull_error_ + 1);
    if (pull_error_ > most_error) {
      system.project_force(to, stride.z);
      steering.apply(system, to, stride.z, pulled_change_);
      pull_error_ = 0;
    } else {
      assign(pulled_change_,
             scaled(1, trial_pull) + scaled(-1, pull) + scaled(back, pulled_change_));
    }
    const auto products = stride.weigh(system, pulled_change_, trial_pull, to);
    if (is_infinite(to.value)) fill(pulled_change_, 0);
    return products;
  }

  /// Restates the next step, which was planned from `end`, as one from `state`. Its momentum waits
  /// in that of `end`, and the stride now reaches back from `state`.
  void plan_detour(const Combination<Point, 1>& move, const State& state, State& end) {
    const Real rate = rule.rate;
    const Real back = std::exchange(rule.overshoot, Real(1));
    const bool steered = steering.active();
    for_each_entry(
        [=, carried = rate * rule.memory - back](Real& launch, Real& u, Real& z, Real w,
                                                 Real before) {
          const Real s = move.weights[0] * launch;
          z = back * z - (w - before);
          launch = s + carried * u + rate * z;
          u = back * u - s;
        },
        end.momentum, stride.u, pulled_change(), steered ? trial_pull : end.gradient,
        pull_at(state));
    if (steered)
      assign(stride.z,
             scaled(back, stride.z) + scaled(-1, end.gradient) + scaled(1, state.gradient));
    detour_ = true;
  }

  /// A chord leaves the tangent space by the square of its length. That matters only in the few
  /// long steps of a small problem.
  static constexpr Index few_coordinates = 64;

  bool projects_chords_;
  [[no_unique_address]] std::conditional_t<S::turns_frames, Transport<S>, UnitMass> transport_;
  Point pulled_change_;  ///< the pull of z
  Real h_ = 0;
  Real magnification_ = 0, pull_error_ = 0;
  bool reserved_ = false;
  bool detour_ = false;
  bool must_leave_ = false;  ///< the start is stationary, and was given a momentum to get away
};

}  // namespace rattleopt::detail
