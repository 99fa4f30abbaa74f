// Recognising a run that has stopped making progress, and naming the cause.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/solve/probes.hpp"
#include "rattleopt/solve/result.hpp"
#include "rattleopt/solve/verdicts/unstable_step.hpp"

namespace rattleopt::detail {

inline Ending failed_steps(Outcome outcome) {
  if (outcome == Outcome::non_finite) {
    return ending(Status::non_finite_cost,
                  "The way down is blocked by points where the cost or its ",
                  "gradient is not finite (NaN or infinite), however short the step.");
  }
  return ending(Status::constraint_failure, "No step of a useful length meets the constraints. ",
                "Their Jacobian may be wrong or lose rank here. Try check_jacobian.");
}

/// Progress is a halving of the gradient, or a fall of the cost beyond its rounding. Only after it
/// has stopped does this pass over the point or spend an evaluation, and then at doubling
/// intervals.
template <class Integrator>
class ProgressTest {
  using Real = typename Integrator::Real;
  static constexpr Real eps = epsilon<Real>;
  static constexpr bool descends = Integrator::descends;

 public:
  explicit ProgressTest(Integrator& integrator)
      : integrator_(integrator),
        value_mark_(integrator.state.value),
        norm_mark_(integrator.state.gradient_norm) {}

  /// After each step.
  std::optional<Ending> check() {
    const auto& state = integrator_.state;
    const Index now = integrator_.iterations;
    if constexpr (!descends) stability_.note(integrator_);
    if (state.gradient_norm < norm_mark_ / 2 ||
        state.value < value_mark_ - 16 * eps * std::abs(value_mark_)) {
      if (state.gradient_norm < norm_mark_ / 2) norm_mark_ = state.gradient_norm;
      value_mark_ = std::min(value_mark_, state.value);
      last_progress_ = now;
      patience_ = first_patience;
      non_finite_mark_ = integrator_.system.cost.non_finite_evaluations;
      retries_mark_ = integrator_.controller.retries();
      return {};
    }
    const bool exploding = !descends && state.gradient_norm > explosion_ * norm_mark_;
    if (exploding) explosion_ *= explosion_;
    const Index idle = now - last_progress_;
    if (idle < patience_ && idle != hopeless() && !exploding) return {};
    if (idle >= patience_) patience_ *= 2;
    return explain_idleness(idle, exploding);
  }

 private:
  static constexpr Index first_patience = 8;

  /// The steps without progress after which a run is given up.
  [[nodiscard]] Index hopeless() const { return 200 + 2 * last_progress_; }

  std::optional<Ending> explain_idleness(Index idle, bool exploding) {
    auto& system = integrator_.system;
    const auto& state = integrator_.state;
    const auto pair = secant(system, integrator_.spare, state);
    const bool frozen = pair.relative_length() <= 4 * eps;
    const bool long_idle = idle >= 24 + last_progress_ / 4;
    const Index retries = integrator_.controller.retries() - retries_mark_;
    if (auto unstable =
            stability_.check(integrator_, pair.relative_length(), exploding, retries > 0)) {
      return unstable;
    }

    if (pair.relative_length() <= (long_idle ? std::sqrt(eps) : 1024 * eps) ||
        (descends && long_idle)) {
      const Real noise = gradient_response(system, state, 4 * eps, integrator_.spare);
      // At a kink the gradient also jumps within rounding, but changes no more over a longer way.
      if (state.gradient_norm <= Real(long_idle ? 64 : 4) * noise &&
          32 * state.gradient_norm <=
              gradient_response(system, state, std::sqrt(std::sqrt(eps)), integrator_.spare)) {
        return ending(Status::rounding_floor, "The gradient norm ", state.gradient_norm,
                      " is at the level of its rounding error, ", noise, ".");
      }
    }

    const bool struggling = long_idle && retries > 8 * idle;
    if (system.cost.non_finite_evaluations > non_finite_mark_ &&
        (struggling || frozen || (descends && long_idle))) {
      return failed_steps(Outcome::non_finite);
    }
    if (struggling) return failed_steps(Outcome::no_solution);
    if ((descends || (frozen && pair.ss == 0)) && idle >= hopeless()) {
      return ending(Status::stalled, "No progress in ", idle, " steps, with the gradient norm at ",
                    state.gradient_norm, ". The gradient may be wrong or noisy, or the cost not ",
                    "smooth. Try check_gradient.");
    }
    return {};
  }

  Integrator& integrator_;
  StabilityTest<Integrator> stability_;
  // The marks are as they were at the last progress.
  Real value_mark_, norm_mark_;
  Index non_finite_mark_ = 0, retries_mark_ = 0;
  Index last_progress_ = 0;
  Index patience_ = first_patience;
  Real explosion_ = 1e4;  ///< the growth of the gradient that calls for a look at once
};

}  // namespace rattleopt::detail
