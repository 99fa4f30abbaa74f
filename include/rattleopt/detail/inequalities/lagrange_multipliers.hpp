// The least-squares estimate of the Lagrange multipliers at a point. `downhill` is minus the
// gradient.
#pragma once

#include "rattleopt/detail/inequalities/cone.hpp"
#include "rattleopt/detail/inequalities/rows.hpp"

namespace rattleopt::detail {

inline constexpr const char* not_finite_here =
    "the gradient, the constraints or their Jacobian are not finite at this point";

template <Manifold M, class Real = RealOn<M>>
Vector<Real> multipliers_of_equations(const M& manifold, const PointOf<M>& point,
                                      const Vector<Real>& downhill) {
  PointOf<M> workspace = point;
  const EquationsOf<M> equations{manifold, workspace};
  EquationModel<JacobianOf<M>> at(equations.feasible_set(), {});
  at.x = flattened(point);
  require(at.linearize() && all_finite(downhill), not_finite_here);
  return at.multipliers(downhill).cwiseProduct(at.row_scales);
}

/// Under inequalities they come from the projection of the force on the tangent cone.
template <Manifold M, class Real = RealOn<M>, class Column = Vector<Real>>
Vector<Real> multipliers_in_cone(const M& manifold, const PointOf<M>& point,
                                 const Vector<Real>& downhill) {
  PointOf<M> workspace = point;
  const Layout<Real> layout = layout_of(manifold, point);
  Linearization<Real> at;
  at.x = flattened(point);
  require(at.update(Rows<Real>(RowsOf<M>{manifold, workspace})) && all_finite(downhill),
          not_finite_here);

  // A point that was printed and read again keeps its active set.
  const Real margin = std::sqrt(epsilon<Real>) * larger(at.x.cwiseAbs().maxCoeff(), Real(1));
  const auto cone = cone_at(at, layout.bounds, layout.equalities, at.values.array() >= -margin);
  const Column weights = layout.weights.size() > 0 ? layout.weights : Column::Zero(at.x.size());
  Projector<Real> projector;
  Projection<Real> way;
  project_with_kinks(projector, cone, at.x, weights, downhill, way);
  const Index rows = at.values.size();
  const bool bounded = layout.bounds.lower.maxCoeff() >= -largest<Real> ||
                       layout.bounds.upper.minCoeff() <= largest<Real>;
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

}  // namespace rattleopt::detail
