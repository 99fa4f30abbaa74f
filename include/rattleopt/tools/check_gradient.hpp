// The check of a gradient against differences.
#pragma once

#include "rattleopt/detail/checks/gradient.hpp"
#include "rattleopt/detail/loop/starting_state.hpp"
#include "rattleopt/detail/mechanics/system.hpp"

namespace rattleopt {

/// Compares the Euclidean gradient with central differences, in about 12 evaluations for each real
/// coordinate. The message counts entries from 0 in storage order, a complex one as two.
///
/// @param cost As for `minimize`. It is also called off the manifold.
/// @param q Where to check. If the gradient vanishes there, it is checked nearby.
/// @throws std::invalid_argument if q is empty.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = q;  // The factor 2 is missing.
///     return q.squaredNorm();
///   };
///   const ro::Check check = ro::check_gradient(cost, Eigen::VectorXd{{1.0, 2.0}});
///   return !check && check.message.find("a factor of 2") != ro::Message::npos ? 0 : 1;
/// }
/// ```
template <PointType Point, Cost<Point> F>
Check check_gradient(F&& cost, const Point& q) {
  detail::require(detail::coordinate_count(q) > 0, "the point to check at is empty");
  const auto evaluate = [&](const Point& x, Point& gradient) { return cost(x, gradient); };
  return detail::check_gradient_near(detail::CostRef<Point>(evaluate), q, true);
}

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
  const auto state = detail::starting_state(manifold, q);
  detail::System<detail::ManifoldOf<S>, UnitMass> system(
      manifold, detail::unit_mass, detail::CostRef<Point>(evaluate), state.position);
  return detail::check_along(system, state, true);
}

}  // namespace rattleopt
