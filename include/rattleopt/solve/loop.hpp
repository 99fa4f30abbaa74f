// The solver loop, and the tests that end it.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

#include "rattleopt/solve/integrator.hpp"
#include "rattleopt/solve/observer.hpp"
#include "rattleopt/solve/options.hpp"
#include "rattleopt/solve/result.hpp"
#include "rattleopt/solve/verdicts/inconsistent_gradient.hpp"
#include "rattleopt/solve/verdicts/no_progress.hpp"
#include "rattleopt/solve/verdicts/unbounded.hpp"

namespace rattleopt::detail {

using Clock = std::chrono::steady_clock;

template <PointType Point>
using ObserverRef = FunctionRef<Decision(const Iteration<Point>&)>;

template <MechanicalSystem S, class Method>
class SolverLoop {
  using Point = typename S::Point;
  using Real = typename S::Real;
  using Wide = std::common_type_t<Real, double>;
  static constexpr Real eps = epsilon<Real>;

 public:
  /// `reference_norm` is what the gradient tolerance is relative to; 0 until that is known.
  SolverLoop(Integrator<S, Method>& integrator, const Options& options, ObserverRef<Point> observer,
             Real reference_norm, Clock::time_point began)
      : integrator_(integrator),
        state_(integrator.state),
        options_(options),
        observer_(observer),
        unbounded_(integrator),
        progress_(integrator),
        reference_norm_(reference_norm),
        began_(began) {
    integrator.system.cost.budget = options.max_evaluations;
  }

  Result<Point> finish() {
    const Ending end = loop();
    return {.point = std::move(state_.position),
            .momentum = std::move(state_.momentum),
            .value = state_.value,
            .gradient_norm = state_.gradient_norm,
            .initial_gradient_norm = reference_norm_,
            .step = integrator_.controller.step_size(),
            .iterations = integrator_.iterations,
            .evaluations = integrator_.system.cost.evaluations,
            .retries = integrator_.controller.retries(),
            .seconds = seconds(),
            .status = end.status,
            .message = end.message};
  }

 private:
  Ending loop() {
    if (auto end = check_start()) return *end;
    for (;;) {
      if (auto end = check_limits()) return *end;
      const Outcome outcome = integrator_.step();
      if (outcome != Outcome::done) return explain(outcome);
      observe();
      if (reference_norm_ == 0 && is_stationary(state_)) return explain_stationary_start();
      if (auto end = check_convergence()) return *end;
      if (auto end = audit_.check(integrator_)) return *end;
      if (auto end = unbounded_.check()) return *end;
      if (auto end = progress_.check()) return *end;
    }
  }

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - began_).count();
  }

  [[nodiscard]] bool agreed(Request request) const {
    return integrator_.system.requests.agreed(request);
  }

  void observe() {
    auto& requests = integrator_.system.requests;
    if (observer_) {
      const Decision decision =
          observer_({integrator_.iterations, integrator_.system.cost.evaluations, state_.value,
                     state_.gradient_norm, integrator_.controller.step_size(), state_.position,
                     state_.momentum, state_.gradient});
      if (decision == Decision::stop) requests.make(Request::observer_stops);
      if (decision == Decision::converged) requests.make(Request::observer_satisfied);
    }
    if (std::isfinite(options_.max_seconds) && seconds() >= options_.max_seconds) {
      requests.make(Request::time_is_up);
    }
  }

  std::optional<Ending> check_start() {
    if (integrator_.start_outcome == Outcome::no_solution) return explain(Outcome::no_solution);
    if (!std::isfinite(state_.value)) {
      return ending(Status::non_finite_cost, "The cost is not finite at the start: it is ",
                    std::isnan(state_.value) ? "NaN." : "infinite.");
    }
    if (integrator_.start_outcome != Outcome::done || !std::isfinite(state_.gradient_norm)) {
      return ending(Status::non_finite_cost, "The gradient is not finite at the start. It has an ",
                    "entry that is NaN, infinite or too large to square, or one that the cost did ",
                    "not write: take it by reference, and set all of it.");
    }
    observe();
    if (state_.gradient_norm * std::sqrt(eps) < smallest_norm<Real>() &&
        has_unsquarable_gradient()) {
      return ending(Status::stalled, "The gradient at the start is too small to square in this ",
                    "precision. Multiply the cost by a constant.");
    }
    if (!is_stationary(state_) || reference_norm_ > 0) return check_convergence();
    const bool at_rest = integrator_.system.norm(state_.momentum) == 0;
    return at_rest ? std::optional(explain_stationary_start()) : std::nullopt;
  }

  /// Whether the gradient is tiny, without being zero, because the whole cost is.
  bool has_unsquarable_gradient() {
    Real size = 0;
    for_each_coordinate(state_.gradient, [&](Real x) { size += std::abs(x); });
    return integrator_.system.total(std::array{size})[0] > 0 && state_.value != 0 &&
           std::abs(state_.value) * eps < smallest_norm<Real>() &&
           state_.normal_force * eps < smallest_norm<Real>();
  }

  Ending explain_stationary_start() {
    if (const auto lower = lower_value_nearby(integrator_.system, state_, integrator_.spare)) {
      return ending(Status::stationary_start, "The start was already stationary, but it is not a ",
                    "minimum: the cost is ", state_.value - *lower,
                    " lower nearby. Start elsewhere.");
    }
    if (integrator_.system.cost.evaluations >= options_.max_evaluations) {
      return explain(Outcome::out_of_evaluations);
    }
    return ending(Status::converged, "The start was already stationary, and a short search found ",
                  "no lower point near it.");
  }

  std::optional<Ending> check_convergence() {
    const Real norm = state_.gradient_norm;
    if (reference_norm_ == 0 && !is_stationary(state_)) reference_norm_ = norm;
    if (agreed(Request::observer_satisfied)) {
      return ending(Status::converged, "The observer's test of convergence is met.");
    }
    if (static_cast<Wide>(state_.value) <= static_cast<Wide>(options_.target_value)) {
      return ending(Status::target_reached, "The cost ", state_.value, " is at most target_value (",
                    options_.target_value, ").");
    }
    if (norm <= static_cast<Real>(options_.absolute_gradient_tolerance)) {
      return ending(Status::converged, "The gradient norm is at most absolute_gradient_tolerance (",
                    options_.absolute_gradient_tolerance, ").");
    }
    const auto tolerance = static_cast<Real>(options_.gradient_tolerance);
    const bool met = norm <= tolerance * reference_norm_;
    const bool floored = is_stationary(state_) || norm <= eps * eps * eps * reference_norm_;
    if (!floored && (!met || unbounded_.still_travelling(tolerance))) return {};
    if (unbounded_.escaping()) return unbounded_.check_unbounded();
    if (met) {
      return ending(Status::converged, "The gradient norm is at most gradient_tolerance (",
                    options_.gradient_tolerance, ") times its first value.");
    }
    return ending(Status::rounding_floor, "The gradient norm ", norm,
                  " is at the level of its rounding error.");
  }

  [[nodiscard]] std::optional<Ending> check_limits() const {
    if (agreed(Request::observer_stops))
      return ending(Status::stopped, "The observer stopped the run.");
    if (integrator_.iterations >= options_.max_iterations) {
      return limit(Status::max_iterations, options_.max_iterations);
    }
    if (agreed(Request::time_is_up)) return limit(Status::max_seconds, options_.max_seconds);
    return {};
  }

  template <class Value>
  [[nodiscard]] Ending limit(Status status, Value value) const {
    return ending(status, "The run reached ", to_string(status), " (", value,
                  ") with the gradient norm at ", state_.gradient_norm, ".");
  }

  Ending explain(Outcome outcome) {
    if (outcome == Outcome::out_of_evaluations) {
      return limit(Status::max_evaluations, options_.max_evaluations);
    }
    if (auto unbounded = unbounded_.check_plunge()) return *unbounded;
    return failed_steps(outcome);
  }

  Integrator<S, Method>& integrator_;
  PhaseState<Point>& state_;
  const Options& options_;
  ObserverRef<Point> observer_;
  GradientAudit<Integrator<S, Method>> audit_;
  UnboundedTest<Integrator<S, Method>> unbounded_;
  ProgressTest<Integrator<S, Method>> progress_;
  Real reference_norm_;
  Clock::time_point began_;
};

}  // namespace rattleopt::detail
