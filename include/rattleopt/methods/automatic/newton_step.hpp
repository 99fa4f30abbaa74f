// The one move of `Automatic` that is no RATTLE step.
#pragma once

#include "rattleopt/methods/automatic/acceptance.hpp"
#include "rattleopt/probe/probe.hpp"

namespace rattleopt::detail {

/// Far from the minimum, Newton's step on a sphere or a Stiefel manifold is longer than RATTLE can
/// take. This takes it whole and projects on the manifold, which for q'Aq is inverse iteration.
/// Returns whether another such step is worth taking. They save 40 % of the evaluations of the
/// eigenproblems that have a `HessianMass`.
template <PointType Point>
RATTLEOPT_RARE bool projected_newton_step(Probe<Point>& probe, auto& mass) {
  using Real = RealOf<Point>;
  constexpr auto long_step = static_cast<Real>(0.1);       // relative to the point
  constexpr auto fast_shrinking = static_cast<Real>(0.2);  // of the gradient
  Point& preconditioned = probe.scratch.momentum;
  mass.apply(probe, probe.state.position, probe.state.gradient, preconditioned);
  const auto sample = probe.try_projected_step(preconditioned, -1);
  if (!sample || decide(sample->rise) != Acceptance::accepted) return false;
  const Real before = probe.state.gradient_norm;
  probe.settle();
  return probe.state.gradient_norm < fast_shrinking * before ||
         sample->relative_length() > long_step;
}

}  // namespace rattleopt::detail
