// The one solver loop: a step, and then the verdicts in turn.
#pragma once

#include <chrono>
#include <cmath>
#include <optional>

#include "rattleopt/solve/integrator.hpp"
#include "rattleopt/solve/observer.hpp"
#include "rattleopt/solve/verdicts/blocked.hpp"
#include "rattleopt/solve/verdicts/inconsistent_gradient.hpp"
#include "rattleopt/solve/verdicts/limits.hpp"
#include "rattleopt/solve/verdicts/minimum.hpp"
#include "rattleopt/solve/verdicts/noisy.hpp"
#include "rattleopt/solve/verdicts/stalled.hpp"
#include "rattleopt/solve/verdicts/unbounded.hpp"
#include "rattleopt/solve/verdicts/unstable_step.hpp"

namespace rattleopt::detail {

using Clock = std::chrono::steady_clock;

template <PointType Point>
using ObserverRef = FunctionRef<Decision(const Iteration<Point>&)>;

template <MechanicalSystem S, class Method>
class SolverLoop {
  using Point = typename S::Point;
  using Real = typename S::Real;
  using Motion = Integrator<S, Method>;

 public:
  /// `earlier` is the result that the run resumes from, if any.
  SolverLoop(Motion& integrator, const Options& options, ObserverRef<Point> observer,
             const Result<Point>* earlier, Clock::time_point began)
      : integrator_(integrator),
        state_(integrator.state),
        options_(options),
        observer_(observer),
        descent_(continues(earlier) ? earlier->descent
                                    : Descent<Real>(state_.value, state_.gradient_norm,
                                                    integrator.system.norm(state_.position))),
        minimum_(integrator, options, descent_, earlier ? earlier->initial_gradient_norm : 0),
        unbounded_(integrator),
        progress_(integrator),
        began_(began) {
    integrator.system.cost.budget = options.max_evaluations;
  }

  /// `finite_as_given()` tries the cost on the start as it was before its projection.
  Result<Point> finish(FunctionRef<bool()> finite_as_given) {
    std::optional<Ending> end = check_start(integrator_, finite_as_given);
    if (!end) end = begin();
    while (!end) end = advance();
    if (noisy_ && !expects_noise<Method>) end->message = with_remark_on_noise(end->message);
    integrator_.complete_momentum();
    return {.point = std::move(state_.position),
            .momentum = std::move(state_.momentum),
            .value = state_.value,
            .gradient_norm = state_.gradient_norm,
            .initial_gradient_norm = minimum_.reference_norm(),
            .step = integrator_.controller.step_size(),
            .iterations = integrator_.iterations,
            .evaluations = integrator_.system.cost.evaluations,
            .retries = integrator_.controller.retries(),
            .seconds = seconds(),
            .status = end->status,
            .message = end->message,
            .factorizations = integrator_.system.given_mass.factorizations(),
            .descent = descent_};
  }

 private:
  /// The record of an earlier run holds only if this one has the same cost, at the same point.
  [[nodiscard]] bool continues(const Result<Point>* earlier) const {
    if (earlier == nullptr || earlier->descent.steps == 0) return false;
    const Real rounding = 64 * epsilon<Real> * (std::abs(state_.value) + state_.normal_force);
    return std::abs(earlier->value - state_.value) <= rounding &&
           state_.gradient_norm <=
               2 * earlier->gradient_norm + 64 * epsilon<Real> * earlier->initial_gradient_norm;
  }

  std::optional<Ending> begin() {
    observe();
    if (auto end = check_squarable(integrator_)) return end;
    if (auto end = check_invariance(integrator_.system, state_.normal_force)) return end;
    return judge_point();
  }

  std::optional<Ending> advance() {
    if (auto end = check_limits(integrator_, options_)) return end;
    const Outcome outcome = integrator_.step();
    if (outcome != Outcome::done) return explain_failure(outcome);
    descent_.record(state_.value);
    observe();
    if (noisy_) return judge_point();
    // The probes below overwrite the other end of the step, so it is read first.
    const bool suspect_sign =
        sign_.open() &&
        sign_.calls_for_test(state_.value - integrator_.spare.value, last_step().work());
    if (auto end = judge_point()) return end;
    if (suspect_sign && gradient_is_wrong()) return unless_noisy(wrong_gradient());
    if (auto end = unbounded_.check(descent_)) return end;
    if constexpr (!Motion::descends) stability_.note(integrator_);
    const auto idleness = progress_.check(integrator_);
    if (!idleness) return {};
    const auto end = explain_idleness(*idleness);
    return end || idleness->long_lasting ? unless_noisy(end) : std::nullopt;
  }

  /// A fixed step can work on through noise. `Automatic` cannot, as it compares values.
  std::optional<Ending> unless_noisy(const std::optional<Ending>& end) {
    if (!std::exchange(repeat_tested_, true)) noisy_ = fails_to_repeat(integrator_, descent_);
    if (!noisy_) return end;
    return Motion::descends ? std::optional(misled_by_noise()) : std::nullopt;
  }

  std::optional<Ending> judge_point() {
    if (auto end = noisy_ ? std::nullopt : minimum_.check_stationary_start()) return end;
    if (auto end = check_goals(integrator_, options_)) return end;
    if (auto end = check_stop(integrator_)) return end;
    return noisy_ ? std::nullopt : minimum_.check();
  }

  Ending explain_failure(Outcome outcome) {
    if (outcome == Outcome::out_of_evaluations) return out_of_evaluations(integrator_);
    return unbounded_.check_plunge(descent_).value_or(blocked(outcome));
  }

  std::optional<Ending> explain_idleness(const Idleness& idleness) {
    constexpr Index struggling_retries = 8;  // a step
    const Real stride = last_step().relative_length();
    const Real before = state_.value;
    if (auto end = stability_.check(integrator_, stride, idleness.exploding, idleness.retries > 0))
      return end;
    if (auto end = minimum_.check_floor(idleness, stride)) return end;
    if (state_.value < before) return {};  // the search for a lower point found one

    const bool struggling =
        idleness.long_lasting && idleness.retries > struggling_retries * idleness.steps;
    const bool stuck = Motion::descends && idleness.long_lasting;
    if (idleness.long_lasting && gradient_is_wrong()) return wrong_gradient();
    if (stuck && minimum_.rescue()) return {};
    if (idleness.met_non_finite && (struggling || stuck || stride <= last_places<Real>)) {
      return explain_failure(Outcome::non_finite);
    }
    if (struggling) return explain_failure(Outcome::no_solution);
    if (!idleness.hopeless || !(Motion::descends || stride == 0)) return {};
    return no_progress(idleness.steps, state_.gradient_norm);
  }

  bool gradient_is_wrong() {
    integrator_.controller.restart();
    return contradicts_gradient(minimum_.probe());
  }

  Secant<Real> last_step() { return secant(integrator_.system, integrator_.spare, state_); }

  void observe() {
    auto& system = integrator_.system;
    if (observer_) {
      integrator_.complete_momentum();
      const Decision decision = observer_(
          {integrator_.iterations, system.cost.evaluations, state_.value, state_.gradient_norm,
           integrator_.controller.step_size(), state_.position, state_.momentum, state_.gradient});
      if (decision == Decision::stop) system.requests.make(Request::observer_stops);
      if (decision == Decision::converged) system.requests.make(Request::observer_satisfied);
    }
    if (is_finite(options_.max_seconds) && seconds() >= options_.max_seconds) {
      system.requests.make(Request::time_is_up);
    }
  }

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - began_).count();
  }

  Motion& integrator_;
  PhaseState<Point>& state_;
  const Options& options_;
  ObserverRef<Point> observer_;
  Descent<Real> descent_;
  MinimumTest<Motion> minimum_;
  SignWatch<Real> sign_;
  UnboundedTest<Motion> unbounded_;
  StabilityTest<Motion> stability_;
  ProgressWatch<Motion> progress_;
  Clock::time_point began_;
  bool noisy_ = expects_noise<Method>, repeat_tested_ = false;
};

}  // namespace rattleopt::detail
