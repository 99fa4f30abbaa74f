// Comparing a gradient with differences, along the coordinates or along a manifold.
#pragma once

#include "rattleopt/detail/checks/differences.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// A gradient that is too small to check at q, as at a minimum, is checked beside it.
template <PointType Point, class Real = RealOf<Point>>
Check check_gradient_near(CostRef<Point> cost, const Point& q, bool may_move) {
  Point gradient = q;
  fill(gradient, not_a_number<Real>);
  cost(q, gradient);
  clear_constant_entries(gradient);
  if (!same_shape(q, gradient)) return {false, 1, Message::of("The cost resized its gradient.")};
  const auto stated = flattened(gradient);
  const auto found = differences_at(
      q, 1, [&](const Point& x, Vector<Real>& value) { value[0] = cost(x, gradient); });
  const Vector<Real> slopes = row_of(found.slopes, 0);
  const Vector<Real> uncertainty = row_of(found.uncertainty, 0);
  Check check =
      compare<Real>(Message::of(may_move ? "The gradient" : "Next to this point, the gradient"),
                    stated, slopes, uncertainty);
  if (check || !may_move || !all_finite(stated) || is_sure(stated, uncertainty) ||
      is_sure(slopes, uncertainty))
    return check;
  Point beside = q;
  PseudoRandom<Real> random;
  for_each_coordinate(beside, [&](Real& x) {
    x += std::copysign(larger(std::abs(x), Real(1)), x) * std::abs(random()) / 10;
  });
  return check_gradient_near(cost, beside, false);
}

/// Along a few pseudo-random directions, compares the rise of the cost over a ladder of steps with
/// the work of its gradient. Each takes the step whose result is the steadiest.
template <PointType Point, class Real = RealOf<Point>>
Check check_along(AnySystem<Point>& system, PhaseState<Point> state, bool may_move) {
  constexpr Index directions = 8;
  constexpr int step_sizes = 12;
  auto scratch = state_like(state.position);
  fill(state.gradient, not_a_number<Real>);
  system.mark_moved(state);
  if (system.evaluate_trial(state) != Outcome::done) {
    return {false, infinity<double>,
            Message::of("The cost or its gradient is not finite, or not written, at this point.")};
  }
  Probe<Point> probe(system, state, scratch, 1);
  Vector<Real> stated = Vector<Real>::Zero(directions);
  Vector<Real> slopes = stated;
  Vector<Real> uncertainty = Vector<Real>::Constant(directions, infinity<Real>);
  PseudoRandom<Real> random;
  auto& direction = state.momentum;
  for (Index k = 0; k < directions; ++k) {
    for_each_coordinate(direction, [&](Real& x) { x = random(); });
    system.project(state, direction);
    const Real speed = probe.speed(direction);
    if (!(speed > std::sqrt(epsilon<Real>)))
      return {true, 0, Message::of("The manifold has no direction here.")};
    Real coarser = infinity<Real>;
    for (int cuts = 1; cuts <= step_sizes; ++cuts) {
      const Real length = std::ldexp(probe.scale(), -3 * cuts);
      const auto sample = probe.try_step(direction, length / speed);
      if (!sample || sample->ss == 0) continue;
      const Real error = sample->mismatch() / length;
      const Real spread =
          std::abs(error - std::exchange(coarser, error)) + probe.least_rounding() / length / 8;
      if (!(spread < uncertainty[k])) continue;
      uncertainty[k] = spread;
      stated[k] = sample->first_slope / length;
      slopes[k] = stated[k] + error;
    }
  }
  if (may_move && !is_sure(stated, uncertainty) && !is_sure(slopes, uncertainty) &&
      probe.try_step(direction, probe.scale() / 16 / probe.speed(direction)))
    return check_along(system, scratch, false);
  return compare<Real>(Message::of(may_move ? "Along the manifold, the gradient"
                                            : "Next to this point, the gradient"),
                       stated, slopes, uncertainty, "direction");
}

}  // namespace rattleopt::detail
