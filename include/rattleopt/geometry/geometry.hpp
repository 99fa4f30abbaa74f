// The geometries that follow from what a manifold states, and the choice among them.
#pragma once

#include <cmath>
#include <type_traits>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/geometry/interface.hpp"
#include "rattleopt/geometry/newton_geometry.hpp"
#include "rattleopt/inequalities/geometry.hpp"

namespace rattleopt::detail {

template <ClosedFormManifold M>
class ClosedFormGeometry : public GeometryDefaults<ClosedFormGeometry<M>, M> {
  using Point = PointOf<M>;

 public:
  ClosedFormGeometry(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*shape*/) {}

  static void project(const M& manifold, const Point& q, Point& p) {
    manifold.project_tangent(q, p);
  }

  template <class Momentum>
  static bool drift(const M& manifold, UnitMass /*mass*/, const Point& q, const Momentum& momentum,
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
                                    Activities& /*activities*/) {
    const bool finite = is_finite(local_dot(gradient, gradient));
    manifold.gradient_to_frame(q, gradient);
    return finite ? local_dot(gradient, gradient) : not_a_number<RealOn<M>>;
  }

  template <class Momentum>
  static bool drift(const M& manifold, UnitMass /*mass*/, const Point& q, const Momentum& momentum,
                    RealOn<M> h, Point& next, Point& p) {
    sweep([h](auto& /*sums*/, auto& s, auto m) { s = h * m; }, written(p), momentum);
    manifold.project_frame(p);
    if (!manifold.flow(q, p, next)) return false;
    assign(p, scaled(1 / h, p));
    return true;
  }
};

/// A length that is large at q: its own, in the metric of the geometry.
template <class G, Manifold M>
RealOn<M> size_in_metric(G& geometry, const M& manifold, const PointOf<M>& q) {
  PointOf<M> outwards = q;
  geometry.to_tangent_basis(manifold, q, outwards);
  return larger(std::sqrt(local_dot(outwards, outwards)), RealOn<M>(1));
}

/// A method that finds its own step needs it bounded in each metric. Otherwise it can take a
/// matrix to the edge of its cone, where no force is felt.
template <MetricManifold M, bool IsFactor = false>
class BoundedMetricGeometry : public MetricGeometry<M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  using MetricGeometry<M>::MetricGeometry;

  /// Of the point's own size. A factor needs the tighter bound, as the fall of the cost in another
  /// can pay for its step. Without it, one run in thirty on such a product is blamed.
  static constexpr auto longest_share = static_cast<Real>(IsFactor ? 0.5 : 2);

  template <class Velocity>
  bool drift(const M& manifold, UnitMass mass, const Point& q, const Velocity& velocity, Real h,
             Point& next, Point& v) {
    assign(v, velocity);
    const Real length = std::abs(h) * std::sqrt(local_dot(v, v));
    const Real longest = longest_share * size_in_metric(*this, manifold, q);
    return MetricGeometry<M>::drift(manifold, mass, q,
                                    scaled(length > longest ? longest / length : 1, v), h, next, v);
  }
};

/// A manifold that has a geometry of its own for some masses specialises this with a `Type`.
template <class M, class Mass>
struct FastGeometry {};

template <Manifold M, class Mass>
auto choose_geometry() {
  if constexpr (requires { typename FastGeometry<M, Mass>::Type; }) {
    return std::type_identity<typename FastGeometry<M, Mass>::Type>{};
  } else if constexpr (HasInequalities<M>) {
    static_assert(std::same_as<Mass, UnitMass>,
                  "rattleopt: between walls, only Automatic takes a mass matrix.");
    return std::type_identity<InequalityGeometry<M>>{};
  } else if constexpr (MetricManifold<M> && std::same_as<Mass, UnitMass>) {
    return std::type_identity<MetricGeometry<M>>{};
  } else if constexpr (ClosedFormManifold<M> && std::same_as<Mass, UnitMass>) {
    return std::type_identity<ClosedFormGeometry<M>>{};
  } else {
    static_assert(!is_distributed<M>,
                  "rattleopt: of the manifolds split over processes, only the sphere takes a mass "
                  "matrix.");
    return std::type_identity<NewtonGeometry<M, Mass>>{};
  }
}

template <Manifold M, class Mass>
using Geometry = typename decltype(choose_geometry<M, Mass>())::type;

/// Whether a step needs Newton's method, and so a factorisation.
template <Manifold M>
inline constexpr bool needs_newton =
    std::same_as<Geometry<M, UnitMass>, NewtonGeometry<M, UnitMass>>;

/// The geometry for a velocity that the method makes from the force, with no mass given. A manifold
/// may specialise it.
template <class M>
struct VelocityGeometry {
  using Exact = Geometry<M, UnitMass>;
  using Type = std::conditional_t<std::same_as<Exact, InequalityGeometry<M>>,
                                  InequalityGeometry<M, true>, Exact>;
};

template <MetricManifold M>
requires(!HasInequalities<M>) struct VelocityGeometry<M> {
  using Type = BoundedMetricGeometry<M>;
};

/// The same for a factor of a product.
template <class M>
struct FactorGeometry : VelocityGeometry<M> {};
template <MetricManifold M>
requires(!HasInequalities<M>) struct FactorGeometry<M> {
  using Type = BoundedMetricGeometry<M, true>;
};

/// The same under a mass that was given, which takes the place of the manifold's own metric. It
/// enters the solves where they are then no dearer than those of the unit mass.
template <Manifold M, class Mass>
auto choose_velocity_geometry() {
  constexpr bool constant = IsMatrixMass<Mass> || AppliesInverse<Mass, PointOf<M>>;
  if constexpr (HasMetric<M>) {
    return std::type_identity<std::conditional_t<HasInequalities<M>, InequalityGeometry<M, true>,
                                                 NewtonGeometry<M, UnitMass>>>{};
  } else if constexpr (needs_newton<M> && constant &&
                       (is_diagonal<Mass> || !is_sparse<JacobianOf<M>>)) {
    return std::type_identity<NewtonVelocityGeometry<M, Mass>>{};
  } else {
    return std::type_identity<typename VelocityGeometry<M>::Type>{};
  }
}

}  // namespace rattleopt::detail
