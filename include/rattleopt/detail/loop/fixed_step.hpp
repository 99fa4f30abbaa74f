// Running a fixed-step method: a step that fails is retried smaller.
#pragma once

#include "rattleopt/detail/loop/controller.hpp"
#include "rattleopt/detail/loop/unstable_step.hpp"

namespace rattleopt::detail {

/// Calls `attempt(h)`, halving h until it succeeds. Momentum that carries the point out of the
/// cost's domain would do so at any step size, so it is dropped, and the step tried afresh.
template <class State, class Real, class Attempt>
Outcome halve_until_done(State& state, Real& h, Index& retries, const Attempt& attempt) {
  constexpr int halvings_with_momentum = 3;
  const Real full = h;
  Outcome outcome = attempt(h);
  int non_finite = 0;
  for (int i = 0; may_retry(outcome, i); ++i) {
    ++retries;
    h /= 2;
    if (outcome == Outcome::non_finite && ++non_finite == halvings_with_momentum) {
      fill(state.momentum, 0);
      h = full;
    }
    outcome = attempt(h);
  }
  return outcome;
}

template <class Scheme, class S>
class Controller : public AnyController<typename S::Point> {
  using Real = typename S::Real;
  using State = typename S::State;

 public:
  Controller(Scheme scheme, const auto& /*space*/, S& /*system*/, const State& /*start*/)
      : scheme_(std::move(scheme)) {
    require_positive("step", scheme_.step);
    if constexpr (requires { scheme_.check(); }) scheme_.check();
  }

  Outcome step(S& system, State& state, State& trial) {
    return advance(system, state, trial, this->step_size());
  }

  /// A scheme tells a retry by an h below its `step`, so for this step that is h too.
  Outcome step(S& system, State& state, State& trial, Real h) {
    if constexpr (std::is_floating_point_v<decltype(scheme_.step)> &&
                  std::is_assignable_v<decltype((scheme_.step)), Real>) {
      using Size = decltype(scheme_.step);
      const auto restore = [usual = scheme_.step](Size* size) { *size = usual; };
      const std::unique_ptr<Size, decltype(restore)> resized(&scheme_.step, restore);
      *resized = static_cast<Size>(h);
      return advance(system, state, trial, h);
    } else {
      return advance(system, state, trial, h);
    }
  }

  Real step_size() const override { return static_cast<Real>(scheme_.step); }

  double stability_limit(Probe<typename S::Point>& probe,
                         [[maybe_unused]] Index trials) const override {
    if constexpr (requires { scheme_.stability_limit(1.0); }) {
      if (is_finite(static_cast<double>(scheme_.stability_limit(1.0))))
        return scheme_.stability_limit(static_cast<double>(largest_curvature(probe, trials)));
    }
    return infinity<double>;
  }
  const Scheme& method() const { return scheme_; }

 private:
  Outcome advance(S& system, State& state, State& trial, Real h) {
    const Outcome outcome = halve_until_done(state, h, this->retries, [&](Real size) {
      return scheme_.advance(system, state, size, trial);
    });
    if (outcome != Outcome::done) return outcome;
    trial.gradient_norm = system.norm(trial.gradient);
    std::swap(state, trial);
    return outcome;
  }

  Scheme scheme_;
};

}  // namespace rattleopt::detail
