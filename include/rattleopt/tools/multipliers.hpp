// The Lagrange multipliers at a point.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/core/system.hpp"
#include "rattleopt/solve/start.hpp"
#include "rattleopt/walls/linearization.hpp"

namespace rattleopt {

/// The lambda for which grad f + G' lambda is least at q. It has an entry for each constraint, then
/// one for each inequality, and then, if there are bounds, one for each real coordinate. That of an
/// inequality or an upper bound is not negative, and that of a lower bound not positive; a wall
/// that q does not touch gets 0.
template <Space S, Cost<PointOf<S>> F, detail::PointExpression<PointOf<S>> Q>
detail::Vector<RealOf<PointOf<S>>> multipliers(const S& space, F&& cost, const Q& q) {
  using Real = RealOf<PointOf<S>>;
  using Column = detail::Vector<Real>;
  const auto& manifold = detail::manifold_of(space);
  const PointOf<S> point = detail::given_position(manifold, q);
  PointOf<S> gradient = detail::zeros_like(point);
  cost(point, gradient);
  detail::require(detail::same_shape(point, gradient), "the cost resized its gradient");
  const Column downhill = -detail::flattened(gradient);
  detail::LinearizedWalls<detail::ManifoldOf<S>> walls(manifold, point);
  detail::require(walls.linearize(manifold, point) && detail::all_finite(downhill),
                  "the gradient, the constraints or their Jacobian are not finite at this point");

  // A point that was printed and read again is still at its walls.
  const Real near =
      std::sqrt(detail::epsilon<Real>) * detail::larger(walls.x.cwiseAbs().maxCoeff(), Real(1));
  walls.ask_for_directions((walls.values.array() >= -near).template cast<Real>());
  walls.set.project(downhill);
  const Index rows = walls.values.size();
  const bool bounded = walls.lower.maxCoeff() >= -detail::largest<Real> ||
                       walls.upper.minCoeff() <= detail::largest<Real>;
  Column lambda(rows + (bounded ? downhill.size() : 0));
  Column left = downhill;
  if (rows > 0) {
    lambda.head(rows) = walls.set.multipliers.cwiseProduct(walls.row_scales);
    left -= walls.set.rows.transpose() * walls.set.multipliers;
  }
  if (bounded)
    lambda.tail(left.size()) = left - left.cwiseMax(walls.set.lower).cwiseMin(walls.set.upper);
  return lambda;
}

}  // namespace rattleopt
