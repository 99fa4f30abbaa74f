// The leapfrog splitting for a cost that does not repeat, such as one on minibatches.
#pragma once

#include "rattleopt/detail/loop/fixed_step.hpp"
#include "rattleopt/methods/leapfrog.hpp"

namespace rattleopt {

/// `Leapfrog` with a step that falls, for a cost that does not repeat, such as one on minibatches.
/// Step k has the size
///
///     h / (1 + k / half_life).
///
/// No single value or gradient can be trusted, so only the observer, the limits of `Options`,
/// `target_value` and `absolute_gradient_tolerance` end the run.
struct Stochastic {
  double step = 0.1;       ///< the first h, in units of time; stable below 2 / sqrt(L)
  double damping = 1;      ///< gamma, per unit of time
  double half_life = 100;  ///< the steps after which h has halved
};

namespace detail {

template <>
inline constexpr bool chooses_its_steps<Stochastic> = true;

template <class S>
class Controller<Stochastic, S> : public Controller<Leapfrog, S> {
  using Real = typename S::Real;
  using State = typename S::State;

 public:
  Controller(const Stochastic& method, const auto& space, S& system, const State& start)
      : Controller<Leapfrog, S>({method.step, method.damping}, space, system, start),
        half_life_(method.half_life) {
    require_positive("half_life", half_life_);
    this->expects_noise = true;
  }

  Outcome step(S& system, State& state, State& trial) {
    const Outcome outcome = Controller<Leapfrog, S>::step(system, state, trial, step_size());
    if (outcome == Outcome::done) ++steps_;
    return outcome;
  }

  [[nodiscard]] Real step_size() const override {
    return static_cast<Real>(this->method().step / (1 + steps_ / half_life_));
  }

 private:
  double half_life_;
  double steps_ = 0;
};

}  // namespace detail
}  // namespace rattleopt
