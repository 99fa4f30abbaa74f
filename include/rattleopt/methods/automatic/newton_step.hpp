// The one move of `Automatic` that is no RATTLE step.
#pragma once

#include "rattleopt/probe/probe.hpp"

namespace rattleopt::detail {

/// Far from the minimum, Newton's step on a sphere or a frame is longer than RATTLE can take. This
/// takes it whole and returns to the nearest point, which for q'Aq is inverse iteration. It moves
/// only if that is lower, and says whether another leap is worth taking. Leaps save two in five of
/// the evaluations of the eigenproblems with a factor.
template <PointType Point>
RATTLEOPT_RARE bool projected_newton_step(Probe<Point>& probe, auto& mass) {
  using Real = RealOf<Point>;
  constexpr auto long_step = static_cast<Real>(0.1);       // beside the point
  constexpr auto fast_shrinking = static_cast<Real>(0.2);  // of the gradient
  Point& preconditioned = probe.scratch.momentum;
  mass.apply(probe, probe.state.position, probe.state.gradient, preconditioned);
  const auto sample = probe.try_projected_step(preconditioned, -1);
  if (!sample || !(sample->rise < 0)) return false;
  const Real before = probe.state.gradient_norm;
  probe.settle();
  return probe.state.gradient_norm < fast_shrinking * before ||
         sample->relative_length() > long_step;
}

}  // namespace rattleopt::detail
