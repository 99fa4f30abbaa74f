// A geometry is the pair of solves that RATTLE needs from a manifold and a mass, with its
// workspace:
//
//   anchor(manifold, mass, q)                      prepares the normal space at q
//   project(manifold, q, p)                        p -= G' mu, such that G M^-1 p = 0
//   drift(manifold, mass, q, momentum, h, next, p) p = momentum - G' lambda, such that
//                                                  next = q + h M^-1 p has g(next) = 0
//
// A geometry with a metric or with walls adds some of these, for which the functions below stand
// in:
//
//   receive_gradient(manifold, q, g)               turns the Euclidean gradient into the force
//   hold(manifold, q, force)                       finds the walls that this force presses on
//   step_to_frame(manifold, q, d)                  turns a displacement into a velocity
//
// Manifolds hold no workspace themselves, so that many solves can share one.
#pragma once

#include <cmath>
#include <type_traits>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/geometry/concepts.hpp"
#include "rattleopt/geometry/newton_geometry.hpp"
#include "rattleopt/geometry/wall_geometry.hpp"

namespace rattleopt::detail {

template <ClosedFormManifold M>
class ClosedFormGeometry {
  using Point = PointOf<M>;

 public:
  ClosedFormGeometry(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*shape*/) {}

  static bool anchor(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*q*/) { return true; }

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
class MetricGeometry {
  using Point = PointOf<M>;

 public:
  MetricGeometry(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*shape*/) {}

  static bool anchor(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*q*/) { return true; }
  static void project(const M& manifold, const Point& /*q*/, Point& p) {
    manifold.project_frame(p);
  }
  static void step_to_frame(const M& manifold, const Point& q, Point& d) {
    manifold.step_to_frame(q, d);
  }

  static RealOn<M> receive_gradient(const M& manifold, const Point& q, Point& gradient) {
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

template <class G, Manifold M>
void project_force(G& geometry, const M& manifold, const PointOf<M>& q, PointOf<M>& force) {
  if constexpr (requires { geometry.project_force(manifold, q, force); }) {
    geometry.project_force(manifold, q, force);
  } else {
    geometry.project(manifold, q, force);
  }
}

/// Returns this process's share of the square of a force whose rounding is that of the result.
template <class G, Manifold M>
RealOn<M> receive_gradient(G& geometry, const M& manifold, const PointOf<M>& q,
                           PointOf<M>& gradient) {
  if constexpr (requires { geometry.receive_gradient(manifold, q, gradient); }) {
    return geometry.receive_gradient(manifold, q, gradient);
  } else {
    const RealOn<M> squares = local_dot(gradient, gradient);
    project_force(geometry, manifold, q, gradient);
    return squares;
  }
}

template <class G, Manifold M>
void hold([[maybe_unused]] G& geometry, [[maybe_unused]] const M& manifold,
          [[maybe_unused]] const PointOf<M>& q, [[maybe_unused]] const PointOf<M>& force) {
  if constexpr (requires { geometry.hold(manifold, q, force); }) geometry.hold(manifold, q, force);
}

template <class G, Manifold M>
void step_to_frame([[maybe_unused]] G& geometry, [[maybe_unused]] const M& manifold,
                   [[maybe_unused]] const PointOf<M>& q, [[maybe_unused]] PointOf<M>& d) {
  if constexpr (requires { geometry.step_to_frame(manifold, q, d); })
    geometry.step_to_frame(manifold, q, d);
}

/// A manifold that has a geometry of its own for some masses specialises this with a `Type`.
template <class M, class Mass>
struct FastGeometry {};

template <Manifold M, class Mass>
auto choose_geometry() {
  if constexpr (requires { typename FastGeometry<M, Mass>::Type; }) {
    return std::type_identity<typename FastGeometry<M, Mass>::Type>{};
  } else if constexpr (HasWalls<M>) {
    static_assert(std::same_as<Mass, UnitMass>,
                  "rattleopt: between walls, only Automatic takes a mass matrix.");
    return std::type_identity<WallGeometry<M>>{};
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

/// The geometry for a velocity that comes from a preconditioner. A manifold may specialise it.
template <Manifold M>
struct VelocityGeometry {
  using Type = Geometry<M, UnitMass>;
};
/// A mass that is given takes the place of the manifold's own metric.
template <Manifold M>
requires HasMetric<M>
struct VelocityGeometry<M> {
  using Type = std::conditional_t<HasWalls<M>, WallGeometry<M>, NewtonGeometry<M, UnitMass>>;
};

}  // namespace rattleopt::detail
