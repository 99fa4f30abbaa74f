// The Lagrange multipliers at a point.
#pragma once

#include <cmath>

#include "rattleopt/detail/inequalities/cone.hpp"
#include "rattleopt/detail/mechanics/system.hpp"
#include "rattleopt/start.hpp"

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
  using Real = RealOf<PointOf<S>>;
  using Column = detail::Vector<Real>;
  const auto& manifold = detail::manifold_of(space);
  const PointOf<S> point = detail::given_position(manifold, q);
  PointOf<S> gradient = detail::zeros_like(point);
  cost(point, gradient);
  detail::require(detail::same_shape(point, gradient), "the cost resized its gradient");
  const Column downhill = -detail::flattened(gradient);
  const detail::Layout<Real> layout = detail::layout_of(manifold, point);
  detail::Linearization<Real> at;
  at.x = detail::flattened(point);
  detail::require(
      at.update(detail::Rows<Real>(detail::RowsOf<detail::ManifoldOf<S>>{manifold, gradient})) &&
          detail::all_finite(downhill),
      "the gradient, the constraints or their Jacobian are not finite at this point");

  // A point that was printed and read again keeps its active set.
  const Real margin =
      std::sqrt(detail::epsilon<Real>) * detail::larger(at.x.cwiseAbs().maxCoeff(), Real(1));
  const auto cone =
      detail::cone_at(at, layout.bounds, layout.equalities, at.values.array() >= -margin);
  const Column weights = layout.weights.size() > 0 ? layout.weights : Column::Zero(at.x.size());
  detail::Projector<Real> projector;
  detail::Projection<Real> way;
  detail::project_with_kinks(projector, cone, at.x, weights, downhill, way);
  const Index rows = at.values.size();
  const bool bounded = layout.bounds.lower.maxCoeff() >= -detail::largest<Real> ||
                       layout.bounds.upper.minCoeff() <= detail::largest<Real>;
  Column lambda(rows + (bounded ? downhill.size() : 0));
  Column left = downhill;
  if (rows > 0) {
    lambda.head(rows) = way.multipliers.cwiseProduct(at.row_scales);
    left -= at.rows.transpose() * way.multipliers;
  }
  // The l1 term bears its weight, and at a kink as much as is needed of that.
  left -=
      (at.x.array() == 0)
          .select(left.cwiseMin(weights).cwiseMax(-weights), weights.cwiseProduct(at.x.cwiseSign()))
          .matrix();
  if (bounded) lambda.tail(left.size()) = left - left.cwiseMax(cone.lower).cwiseMin(cone.upper);
  return lambda;
}

}  // namespace rattleopt
