// The moves of `Automatic` that are no RATTLE steps.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"
#include "rattleopt/detail/momentum/acceptance.hpp"

namespace rattleopt::detail {

/// Far from the minimum, Newton's step on a sphere or a Stiefel manifold is longer than RATTLE can
/// take. This takes it whole and projects on the manifold, which for q'Aq is inverse iteration.
/// Returns whether another such step is worth taking. They save 40 % of the evaluations of the
/// eigenproblems that have a `HessianMass`. The value may rise by the `noise`.
template <PointType Point>
RATTLEOPT_RARE bool projected_newton_step(Probe<Point>& probe, auto& mass,
                                          RealOf<Point> noise = 0) {
  using Real = RealOf<Point>;
  constexpr auto long_step = static_cast<Real>(0.1);       // relative to the point
  constexpr auto fast_shrinking = static_cast<Real>(0.2);  // of the gradient
  Point& preconditioned = probe.move();
  mass.apply(probe, probe.state.position, probe.state.gradient, preconditioned);
  const auto sample = probe.try_projected_step(preconditioned, -1);
  if (!sample || decide(sample->rise - noise) != Acceptance::accepted) return false;
  const Real before = probe.state.gradient_norm;
  probe.accept_trial();
  return probe.state.gradient_norm < fast_shrinking * before ||
         sample->relative_length() > long_step;
}

/// Newton's step in a box: to the minimum there of the quadratic model, with backtracking. It is
/// taken if the active set has changed and the RATTLE steps since the last have cost half as much.
/// As it stops the particle, the waits also grow with the run.
class BoundedNewton {
 public:
  /// `limits` is the `StepBox` at the iterate. Returns whether the factor has changed.
  template <PointType Point>
  bool step(Probe<Point>& probe, auto& hessian, const auto& limits, const Deadline& deadline) {
    const Point& q = probe.state.position;
    const double wait = larger(factors * hessian.steps_for_a_factor(q), last_) / 2;
    if (++steps_ < last_ + wait || std::abs(limits.held.count() - held_) <= few_bounds ||
        limits.repulsion.is_active() || !hessian.is_model_of(q))
      return false;
    last_ = steps_;
    take(probe, hessian, limits, deadline);
    held_ = limits.held.count();
    return true;
  }

 private:
  /// Up to this many changes of the active set need no Newton step, as each costs conjugate
  /// gradients about one step.
  static constexpr Index few_bounds = 4;
  static constexpr double factors = 20;  ///< that the interior-point method takes

  template <PointType Point, class Hessian>
  RATTLEOPT_RARE static void take(Probe<Point>& probe, Hessian& hessian, const auto& limits,
                                  const Deadline& deadline) {
    using Real = RealOf<Point>;
    constexpr int most_trials = 4;
    const Vector<Real> x = flattened(probe.state.position);
    if (!probe.euclidean_gradient(probe.state.position)) return;
    auto step = newton_step_in(limits, hessian, x, flattened(probe.product()), deadline);
    if (!step) return;
    for (int i = 0; i < most_trials; ++i, *step /= 4) {
      unflatten(step->data(), probe.move());
      const auto sample = probe.try_projected_step(probe.move(), 1);
      if (sample && decide(sample->rise) == Acceptance::accepted) return probe.accept_trial();
    }
  }

  double steps_ = 0, last_ = 0;
  Index held_ = 0;  ///< the strongly active bounds after the last such step
};

}  // namespace rattleopt::detail
