// The geometries that follow from what a manifold states.
#pragma once

#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/momentum.hpp"

namespace rattleopt::detail {

template <ClosedFormManifold M, class Point = PointOf<M>>
class ClosedFormGeometry : public GeometryDefaults<ClosedFormGeometry<M>, M> {
 public:
  ClosedFormGeometry(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*shape*/) {}

  static void project(const M& manifold, const Point& q, Point& p) {
    manifold.project_tangent(q, p);
  }

  static bool drift(const M& manifold, UnitMass /*mass*/, const Point& q, const auto& momentum,
                    RealOn<M> h, Point& next, Point& p) {
    // Until the last pass, p holds the displacement h p.
    sweep([h](auto& /*sums*/, auto& s, auto m) { s = h * m; }, written(p), momentum);
    if (!manifold.solve_position(q, p)) return false;
    sweep(
        [rate = 1 / h](auto& /*sums*/, auto& to, auto& s, auto from) {
          to = from + s;
          s = rate * s;
        },
        written(next), written(p), q);
    return true;
  }
};

/// The exact free flow takes the place of RATTLE's position solve.
template <MetricManifold M>
class MetricGeometry : public GeometryDefaults<MetricGeometry<M>, M> {
  using Point = PointOf<M>;

 public:
  static constexpr bool has_metric = true;

  MetricGeometry(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*shape*/) {}

  static void project(const M& manifold, const Point& /*q*/, Point& p) {
    manifold.project_frame(p);
  }
  static void to_tangent_basis(const M& manifold, const Point& q, Point& d) {
    manifold.step_to_frame(q, d);
  }

  static RealOn<M> receive_gradient(const M& manifold, const Point& q, Point& gradient,
                                    auto& /*activities*/) {
    const bool finite = is_finite(local_dot(gradient, gradient));
    manifold.gradient_to_frame(q, gradient);
    return finite ? local_dot(gradient, gradient) : not_a_number<RealOn<M>>;
  }

  static bool drift(const M& manifold, UnitMass /*mass*/, const Point& q, const auto& momentum,
                    RealOn<M> h, Point& next, Point& p) {
    sweep([h](auto& /*sums*/, auto& s, auto m) { s = h * m; }, written(p), momentum);
    manifold.project_frame(p);
    if (!manifold.flow(q, p, next)) return false;
    assign(p, scaled(1 / h, p));
    return true;
  }
};

/// A method that finds its own step needs it bounded in each metric. Otherwise it can take a
/// matrix to the edge of its cone, where no force is felt.
template <MetricManifold M, bool IsFactor = false, class Point = PointOf<M>, class Real = RealOn<M>>
class BoundedMetricGeometry : public MetricGeometry<M> {
 public:
  using MetricGeometry<M>::MetricGeometry;

  /// The longest step, as a share of the point's own length. A factor of a product needs the
  /// tighter bound, since the fall of the cost in another factor can hide a bad step in this one.
  /// Without it, one run in thirty on such a product fails.
  static constexpr auto longest_share = static_cast<Real>(IsFactor ? 0.5 : 2);

  bool drift(const M& manifold, UnitMass mass, const Point& q, const auto& velocity, Real h,
             Point& next, Point& v) {
    assign(v, velocity);
    const Real length = std::abs(h) * std::sqrt(local_dot(v, v));
    manifold.step_to_frame(q, next = q);  // the point's own length, in the metric
    const Real longest = longest_share * larger(std::sqrt(local_dot(next, next)), Real(1));
    return MetricGeometry<M>::drift(manifold, mass, q,
                                    scaled(length > longest ? longest / length : 1, v), h, next, v);
  }
};

}  // namespace rattleopt::detail
