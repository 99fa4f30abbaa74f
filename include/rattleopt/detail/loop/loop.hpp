// The one solver loop: a step, and then the termination tests in turn.
#pragma once

#include "rattleopt/detail/loop/blocked.hpp"
#include "rattleopt/detail/loop/controller.hpp"
#include "rattleopt/detail/loop/limits.hpp"
#include "rattleopt/detail/loop/minimum.hpp"
#include "rattleopt/detail/loop/noisy.hpp"
#include "rattleopt/detail/loop/unbounded.hpp"
#include "rattleopt/detail/loop/unstable_step.hpp"
#include "rattleopt/observer.hpp"

namespace rattleopt::detail {

/// A run as the loop drives it, whatever its space and its method.
template <PointType Point>
struct LoopInput {
  Trajectory<Point>& run;
  AnySystem<Point>& system;
  AnyController<Point>& controller;
  FunctionRef<Outcome()> step;
  const Options& options;
  ObserverRef<Point> observer;
  BoundarySearches<Point> boundary;
  const Result<Point>* earlier = nullptr;  ///< the result that the run resumes from
  FunctionRef<void(Point&)> as_given{};    ///< the argument of `check_start`
};

template <PointType Point, class Real = RealOf<Point>>
class SolverLoop : LoopInput<Point> {
  using Input = LoopInput<Point>;
  using Input::run, Input::system, Input::controller, Input::options, Input::observer;
  using End = std::optional<Ending>;

 public:
  explicit SolverLoop(const LoopInput<Point>& input)
      : Input(input),
        history_{first_descent(input.earlier),
                 input.earlier ? input.earlier->initial_gradient_norm : 0, controller.descends},
        minimum_(options, history_, input.boundary),
        progress_(state_.value, state_.gradient_norm),
        noisy_(controller.expects_noise) {
    system.cost.budget = options.max_evaluations;
  }

  Result<Point> finish() {
    End end = begin();
    if constexpr (fixed_coordinate_count<Point>() == Eigen::Dynamic) {
      while (!end) end = advance();
    } else {
      while (!end) end = advance_inlined();
    }
    if (noisy_ && !controller.expects_noise) end->message = with_remark_on_noise(end->message);
    controller.complete(system, state_);
    return {.point = std::move(state_.position),
            .momentum = std::move(state_.momentum),
            .value = state_.value,
            .gradient_norm = state_.gradient_norm,
            .initial_gradient_norm = history_.reference_norm,
            .step = controller.step_size(),
            .iterations = run.iterations,
            .evaluations = system.cost.evaluations,
            .retries = controller.retries,
            .seconds = system.requests.deadline.seconds(),
            .status = end->status,
            .message = end->message,
            .descent = history_.descent};
  }

 private:
  /// The history of an earlier run holds only if this one has the same cost, at the same point.
  Descent<Real> first_descent(const Result<Point>* last) {
    constexpr Real rounding =
        rounding_margin<Real> * last_places<Real>;  // the start is projected anew
    if (last != nullptr && last->descent.steps > 0 &&
        std::abs(last->value - state_.value) <=
            rounding * (std::abs(state_.value) + state_.normal_force) &&
        state_.gradient_norm <= 2 * last->gradient_norm + rounding * last->initial_gradient_norm)
      return last->descent;
    return {state_.value, state_.gradient_norm, system.norm(state_.position)};
  }

  RATTLEOPT_NOINLINE End begin() {
    return with_probe([&](Probe<Point>& probe) -> End {
      if (ran_out_of_time(run.start_outcome)) return exhausted();
      if (End end = check_start(probe, run.start_outcome, this->as_given)) return end;
      observe();
      if (End end = check_squarable(probe)) return end;
      if (End end = check_invariance(probe, state_.normal_force)) return end;
      return test_point(probe);
    });
  }

  End advance() {
    if (run.iterations >= options.max_iterations)
      return limit_reached(Status::max_iterations, options.max_iterations, state_.gradient_norm);
    if (system.requests.agreed(Request::time_is_up)) return exhausted();
    const Outcome outcome = this->step();
    if (outcome == Outcome::out_of_evaluations || ran_out_of_time(outcome)) return exhausted();
    return with_probe([&](Probe<Point>& probe) {
      return outcome == Outcome::done ? test_step(probe) : explain_failure(probe, outcome);
    });
  }

  /// The calls to the tests are a tenth of a tiny system's time, so they are inlined for points of
  /// a fixed size. Other programs compile sooner without that.
  RATTLEOPT_FLATTEN End advance_inlined() { return advance(); }

  /// Lends a probe to `test`, and tells the method what that has done to the particle.
  End with_probe(const auto& test) {
    const auto precondition = [&](Probe<Point>& probe, const Point& force, Point& preconditioned) {
      return controller.precondition(probe, force, preconditioned);
    };
    Probe<Point> probe(system, state_, run.trial, history_.descent.first_position_norm,
                       typename Probe<Point>::Preconditioner(precondition));
    End end = test(probe);
    if (probe.has_stopped()) probe.has_moved() ? controller.restart() : controller.halt();
    if (!end && probe.was_cut_short()) end = exhausted();
    return end;
  }

  End test_step(Probe<Point>& probe) {
    history_.iterations = run.iterations;
    history_.retries = controller.retries;
    history_.non_finite_evaluations = system.cost.non_finite_evaluations;
    history_.descent.record(state_.value);
    history_.newton_decrease = controller.newton_decrease(state_);
    observe();
    if (noisy_) return test_point(probe);

    // Trial evaluations overwrite the other end of the step, so it is read first.
    const auto stagnation = progress_.check(history_, state_);
    if (stagnation || sign_.open() || minimum_.is_near(state_))
      history_.last_step = system.secant(run.trial, state_);
    if (history_.descent.steps == 1)
      minimum_.note_symmetry(probe, state_.stamp > run.trial.stamp ? state_ : run.trial);
    const bool suspect_sign =
        sign_.open() && sign_.calls_for_test(history_.last_step.rise, history_.last_step.work());

    if (End end = test_point(probe); end || probe.has_moved()) return end;
    if (suspect_sign && contradicts_gradient(probe)) return unless_noisy(probe, wrong_gradient());
    if (End end = unbounded_.check(history_, probe)) return end;
    stability_.note(history_, state_.gradient_norm);
    if (!stagnation) return {};
    const End end = explain_stagnation(probe, *stagnation);
    return end || stagnation->long_lasting ? unless_noisy(probe, end) : std::nullopt;
  }

  End test_point(Probe<Point>& probe) {
    if (End end = noisy_ ? std::nullopt : minimum_.check_stationary_start(probe)) return end;
    if (End end = check_goals(state_, system.requests, options)) return end;
    return noisy_ ? std::nullopt : minimum_.check(probe);
  }

  /// A fixed step can work on through noise. `Automatic` cannot, as it compares values.
  RATTLEOPT_RARE End unless_noisy(Probe<Point>& probe, const End& end) {
    if (!std::exchange(repeat_tested_, true)) noisy_ = fails_to_repeat(probe, history_.descent);
    if (!noisy_) return end;
    return history_.descends ? End(misled_by_noise()) : std::nullopt;
  }

  RATTLEOPT_RARE End explain_failure(Probe<Point>& probe, Outcome outcome) {
    if (End end = unbounded_.check_plunge(history_, probe)) return end;
    if (End end = minimum_.check_blocked(probe, outcome); end || probe.has_moved()) return end;
    return restarts() ? std::nullopt : End(blocked(outcome, probe.space()));
  }

  RATTLEOPT_RARE End explain_stagnation(Probe<Point>& probe, const Stagnation& stagnation) {
    constexpr Index struggling_retries = 8;  // a step
    const auto limit = [&](Index trials) { return controller.stability_limit(probe, trials); };
    const auto step = static_cast<double>(controller.step_size());
    if (End end = stability_.check(history_, stagnation, step, limit)) return end;
    if (End end = minimum_.check_floor(probe, stagnation); end || probe.has_moved()) return end;

    const Real step_length = history_.last_step.relative_length();
    const bool struggling =
        stagnation.long_lasting && stagnation.retries > struggling_retries * stagnation.steps;
    const bool stuck = history_.descends && stagnation.long_lasting;
    if (stagnation.long_lasting && contradicts_gradient(probe)) return wrong_gradient();
    if (stuck && restarts()) return {};
    if (stagnation.met_non_finite && (struggling || stuck || step_length <= last_places<Real>))
      return explain_failure(probe, Outcome::non_finite);
    if (struggling) return explain_failure(probe, Outcome::no_solution);
    if (!stagnation.hopeless || !(history_.descends || step_length == 0)) return {};
    return no_progress(stagnation.steps, state_.gradient_norm);
  }

  /// Before any failure the method restarts from rest with its preconditioner reset, unless that
  /// has gained nothing since the last time.
  bool restarts() {
    const Real gain = last_restart_ - state_.value;
    if (!history_.descends || !(gain > std::sqrt(epsilon<Real>) * std::abs(state_.value)))
      return false;
    last_restart_ = state_.value;
    controller.restart();
    return true;
  }

  /// Steps that solve equations give up at the deadline.
  bool ran_out_of_time(Outcome outcome) {
    if (outcome == Outcome::done) return false;
    system.requests.read_clock();
    return system.requests.agreed(Request::time_is_up);
  }

  Ending exhausted() const { return out_of_budget(system.requests, options, state_.gradient_norm); }

  void observe() {
    if (observer) {
      controller.complete(system, state_);
      const Decision decision =
          observer({run.iterations, system.cost.evaluations, state_.value, state_.gradient_norm,
                    controller.step_size(), state_.position, state_.momentum, state_.gradient});
      if (decision == Decision::stop) system.requests.make(Request::observer_stops);
      if (decision == Decision::converged) system.requests.make(Request::observer_satisfied);
    }
    system.requests.read_clock();
  }

  PhaseState<Point>& state_ = run.state;
  RunHistory<Real> history_;
  MinimumTest<Point> minimum_;
  SignWatch<Real> sign_;
  UnboundedTest<Point> unbounded_;
  StabilityTest<Real> stability_;
  ProgressWatch<Real> progress_;
  Real last_restart_ = infinity<Real>;  ///< the value at the last restart
  bool noisy_, repeat_tested_ = false;
};

/// Runs the loop to its end.
template <PointType Point>
Result<Point> run_loop(const LoopInput<Point>& input) {
  return SolverLoop<Point>(input).finish();
}

}  // namespace rattleopt::detail
