// One step at a time, for the caller's own loop.
#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "rattleopt/solve/integrator.hpp"
#include "rattleopt/solve/start.hpp"

namespace rattleopt {
namespace detail {

/// A stepper owns its arguments. Only a named object that cannot be copied is held by reference.
template <class Argument>
using Kept = std::conditional_t<std::constructible_from<std::decay_t<Argument>, Argument>,
                                std::decay_t<Argument>, Argument>;

}  // namespace detail

/// If the cost throws, or a step fails, the stepper keeps its last good state.
template <Space S, Cost<PointOf<S>> F, Method<std::remove_cvref_t<S>> M>
class Stepper {
  using Drive = detail::Drive<std::remove_cvref_t<S>, M>;
  using System = typename Drive::System;

 public:
  using Point = PointOf<S>;
  using Real = RealOf<Point>;

  template <std::convertible_to<S> SpaceArgument, std::convertible_to<F> CostArgument,
            Start<Point> Q>
  Stepper(SpaceArgument&& space, CostArgument&& cost, const M& method, const Q& start)
      : space_(std::forward<SpaceArgument>(space)),
        call_{{std::forward<CostArgument>(cost)}},
        integrator_(space_, detail::CostRef<Point>(call_), method,
                    detail::starting_state(
                        detail::manifold_of(space_),
                        detail::given_position(detail::manifold_of(space_), start), start)) {}

  template <std::convertible_to<S> SpaceArgument, std::convertible_to<F> CostArgument,
            detail::PointExpression<Point> Q, detail::PointExpression<Point> P>
  Stepper(SpaceArgument&& space, CostArgument&& cost, const M& method, const Q& q, const P& p)
      : Stepper(std::forward<SpaceArgument>(space), std::forward<CostArgument>(cost), method,
                with_momentum(q, p)) {}

  Outcome step() {
    const Outcome outcome = bound().step();
    integrator_.complete_momentum();
    return outcome;
  }

  /// One step of a fixed-step method with the size h, which may be negative.
  Outcome step(Real h) requires FixedStepMethod<M, System> {
    detail::require(h != 0 && detail::is_finite(h), "h must be finite and not zero, but is ", h);
    return bound().step_by(h);
  }

  [[nodiscard]] const Point& position() const { return integrator_.state.position; }
  [[nodiscard]] const Point& momentum() const { return integrator_.state.momentum; }
  /// Projected like the momentum.
  [[nodiscard]] const Point& gradient() const { return integrator_.state.gradient; }
  [[nodiscard]] Real value() const { return integrator_.state.value; }
  [[nodiscard]] Real gradient_norm() const { return integrator_.state.gradient_norm; }
  /// The size of the next step.
  [[nodiscard]] Real step_size() const { return integrator_.controller.step_size(); }
  [[nodiscard]] Index iterations() const { return integrator_.iterations; }
  [[nodiscard]] Index evaluations() const { return integrator_.system.cost.evaluations; }
  [[nodiscard]] Index retries() const { return integrator_.retries; }

 private:
  struct Call {
    Real operator()(const Point& q, Point& gradient) const {
      return static_cast<Real>(cost.held(q, gradient));
    }
    struct Holder {
      F held;
    };
    mutable Holder cost;
  };

  /// The stepper may have been moved since the last step.
  detail::Integrator<Drive>& bound() {
    integrator_.rebind(space_, detail::CostRef<Point>(call_));
    return integrator_;
  }

  S space_;
  Call call_;
  detail::Integrator<Drive> integrator_;
};

template <class S, class F, class M, class... Rest>
Stepper(S&&, F&&, const M&, const Rest&...) -> Stepper<detail::Kept<S>, detail::Kept<F>, M>;

}  // namespace rattleopt
