// The Lagrange multipliers at a point.
#pragma once

#include "rattleopt/detail/inequalities/lagrange_multipliers.hpp"
#include "rattleopt/detail/loop/starting_state.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt {

/// The Lagrange multipliers at q: the lambda for which |grad f + G' lambda| is least.
///
/// @param space The manifold. An l1 term of it counts as a part of f.
/// @param cost As for `minimize`. It is called once.
/// @param q A feasible point, such as that of a `Result`.
/// @return An entry for each equality, then one for each inequality, and then, if there are bounds,
/// one for each real coordinate. That of an inequality or an upper bound is not negative, that of a
/// lower bound is not positive, and that of an inactive constraint is 0.
/// @throws std::invalid_argument if q has the wrong size, or if q, the gradient, the constraints or
/// their Jacobian are not finite.
template <Space S, Cost<PointOf<S>> F, detail::PointExpression<PointOf<S>> Q>
detail::Vector<RealOf<PointOf<S>>> multipliers(const S& space, F&& cost, const Q& q) {
  const auto& manifold = detail::manifold_of(space);
  const PointOf<S> point = detail::given_position(manifold, q);
  PointOf<S> gradient = detail::zeros_like(point);
  cost(point, gradient);
  detail::require(detail::same_shape(point, gradient), "the cost resized its gradient");
  const detail::Vector<RealOf<PointOf<S>>> downhill = -detail::flattened(gradient);
  if constexpr (detail::HasInequalities<detail::ManifoldOf<S>>)
    return detail::multipliers_in_cone(manifold, point, downhill);
  else
    return detail::multipliers_of_equations(manifold, point, downhill);
}

}  // namespace rattleopt
