// One step at a time, for the caller's own loop.
#pragma once

#include "rattleopt/detail/loop/integrator.hpp"
#include "rattleopt/detail/loop/starting_state.hpp"

namespace rattleopt {
namespace detail {

/// A stepper owns its arguments. Only a named object that cannot be copied is held by reference.
template <class Argument>
using Kept = std::conditional_t<std::constructible_from<std::decay_t<Argument>, Argument>,
                                std::decay_t<Argument>, Argument>;

}  // namespace detail

/// Takes the steps of a method one at a time, for a loop of your own. It has no termination tests.
///
/// It copies or moves the manifold and the cost into itself. A named object that cannot be copied
/// is held by reference, and must outlive the stepper. Pass `std::ref(cost)` to share a cost.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // A damped pendulum comes to rest at the bottom of its sphere.
///   const auto height = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient << 0, 0, 1;
///     return q[2];
///   };
///   ro::Stepper pendulum(ro::Sphere(3), height, ro::Leapfrog{}, Eigen::Vector3d(1, 0, 0));
///   while (pendulum.iterations() < 500)
///     if (pendulum.step() != ro::Outcome::done) return 1;
///   return pendulum.value() < -1 + 1e-12 ? 0 : 1;
/// }
/// ```
template <Space S, Cost<PointOf<S>> F, Method<std::remove_cvref_t<S>> M>
class Stepper {
  using Types = detail::MethodTypes<std::remove_cvref_t<S>, M>;
  using System = typename Types::System;

 public:
  using Point = PointOf<S>;    ///< the type of a position, a momentum and a gradient
  using Real = RealOf<Point>;  ///< the type of the cost

  /// Projects the start and evaluates the cost there. The arguments are those of `minimize`.
  ///
  /// @throws std::invalid_argument for the same misuse as `minimize`.
  template <std::convertible_to<S> SpaceArgument, std::convertible_to<F> CostArgument,
            Start<Point> Q>
  Stepper(SpaceArgument&& space, CostArgument&& cost, const M& method, const Q& start)
      : space_(std::forward<SpaceArgument>(space)),
        call_{{std::forward<CostArgument>(cost)}},
        integrator_(space_, detail::CostRef<Point>(call_), method,
                    detail::starting_state(detail::manifold_of(space_), start)) {}

  /// Starts from the position q with the momentum p.
  template <std::convertible_to<S> SpaceArgument, std::convertible_to<F> CostArgument,
            detail::PointExpression<Point> Q, detail::PointExpression<Point> P>
  Stepper(SpaceArgument&& space, CostArgument&& cost, const M& method, const Q& q, const P& p)
      : Stepper(std::forward<SpaceArgument>(space), std::forward<CostArgument>(cost), method,
                with_momentum(q, p)) {}

  /// Takes one step. One that fails is tried again at half the size, up to 60 times.
  ///
  /// @return `done`, `no_solution` or `non_finite`. After a failure or an exception the state is
  /// the last good one, though a step that keeps meeting a non-finite cost drops the momentum.
  Outcome step() {
    const Outcome outcome = bound().step();
    integrator_.controller.complete(integrator_.system, integrator_.run.state);
    return outcome;
  }

  /// Takes one step of a `FixedStepMethod` with another size.
  ///
  /// @param h The size, which may be negative.
  /// @throws std::invalid_argument if h is zero or not finite.
  Outcome step(Real h) requires FixedStepMethod<M, System> {
    detail::require(h != 0 && detail::is_finite(h), "h must be finite and not zero, but is ", h);
    return bound().step(h);
  }

  /// The point q, which is on the manifold.
  [[nodiscard]] const Point& position() const { return integrator_.run.state.position; }
  /// The momentum p, whose velocity is tangent.
  [[nodiscard]] const Point& momentum() const { return integrator_.run.state.momentum; }
  /// The Riemannian gradient, which is projected like the momentum.
  [[nodiscard]] const Point& gradient() const { return integrator_.run.state.gradient; }
  /// The cost at the position.
  [[nodiscard]] Real value() const { return integrator_.run.state.value; }
  /// The norm of `gradient()`.
  [[nodiscard]] Real gradient_norm() const { return integrator_.run.state.gradient_norm; }
  /// The size of the next step.
  [[nodiscard]] Real step_size() const { return integrator_.controller.step_size(); }
  /// The steps that were completed.
  [[nodiscard]] Index iterations() const { return integrator_.run.iterations; }
  /// The calls of the cost, the one at the start included.
  [[nodiscard]] Index evaluations() const { return integrator_.system.cost.evaluations; }
  /// The steps that failed and were tried again at half the size.
  [[nodiscard]] Index retries() const { return integrator_.controller.retries; }

 private:
  struct Call {
    Real operator()(const Point& q, Point& gradient) const {
      return static_cast<Real>(cost.held(q, gradient));
    }
    /// A reference cannot itself be mutable.
    struct Holder {
      F held;  ///< the cost, or a reference to it
    };
    mutable Holder cost;
  };

  /// The stepper may have been moved since the last step.
  detail::Integrator<Types>& bound() {
    integrator_.rebind(space_, detail::CostRef<Point>(call_));
    return integrator_;
  }

  S space_;
  Call call_;
  detail::Integrator<Types> integrator_;
};

/// Deduces whether the manifold and the cost are owned or referred to.
template <class S, class F, class M, class... Rest>
Stepper(S&&, F&&, const M&, const Rest&...) -> Stepper<detail::Kept<S>, detail::Kept<F>, M>;

}  // namespace rattleopt
