// The check of a gradient along a manifold, where its part across the manifold does not matter.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/detail/loop/probe.hpp"
#include "rattleopt/start.hpp"
#include "rattleopt/tools/check_derivatives.hpp"

namespace rattleopt {
namespace detail {

/// Along a few irregular directions, compares the rise of the cost over a ladder of steps with the
/// work of its gradient. Each takes the step whose result is the steadiest.
template <MechanicalSystem S>
Check check_along(S& system, typename S::State state, bool may_move) {
  using Real = typename S::Real;
  constexpr Index directions = 8;
  constexpr int rungs = 12;
  auto scratch = state_like(state.position);
  fill(state.gradient, not_a_number<Real>);
  system.mark_moved(state);
  if (system.evaluate(state) != Outcome::done) {
    return {false, infinity<double>,
            Message::of("The cost or its gradient is not finite, or not written, at this point.")};
  }
  ProblemOf problem(system);
  Probe<typename S::Point> probe(problem, state, scratch, 1);
  Vector<Real> stated = Vector<Real>::Zero(directions);
  Vector<Real> slopes = stated;
  Vector<Real> uncertainty = Vector<Real>::Constant(directions, infinity<Real>);
  IrregularNumbers<Real> irregular;
  auto& direction = state.momentum;
  for (Index k = 0; k < directions; ++k) {
    for_each_coordinate(direction, [&](Real& x) { x = irregular(); });
    system.project(state, direction);
    const Real speed = probe.speed(direction);
    if (!(speed > std::sqrt(epsilon<Real>)))
      return {true, 0, Message::of("The manifold has no direction here.")};
    Real coarser = infinity<Real>;
    for (int rung = 1; rung <= rungs; ++rung) {
      const Real length = std::ldexp(probe.scale(), -3 * rung);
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
      probe.try_step(direction, probe.scale() / 16 / probe.speed(direction))) {
    return check_along(system, scratch, false);
  }
  return compare<Real>(Message::of(may_move ? "Along the manifold, the gradient"
                                            : "Next to this point, the gradient"),
                       stated, slopes, uncertainty, "direction");
}

}  // namespace detail

/// Compares the Riemannian gradient with differences along the manifold, in about 100 evaluations.
/// The cost is called only on the manifold, and a gradient that is already tangent passes.
///
/// @param space The manifold.
/// @param cost As for `minimize`.
/// @param q The check is made at the nearest point of the manifold.
/// @throws std::invalid_argument if q would be refused as a start.
template <Space S, Cost<PointOf<S>> F, detail::PointExpression<PointOf<S>> Q>
Check check_gradient(const S& space, F&& cost, const Q& q) {
  using Point = PointOf<S>;
  const auto& manifold = detail::manifold_of(space);
  const auto evaluate = [&](const Point& x, Point& gradient) { return cost(x, gradient); };
  const auto state = detail::starting_state(manifold, detail::given_position(manifold, q), q);
  detail::System<detail::ManifoldOf<S>, UnitMass> system(
      manifold, detail::unit_mass, detail::CostRef<Point>(evaluate), state.position);
  return detail::check_along(system, state, true);
}

}  // namespace rattleopt
