// A geometry is the pair of solves that RATTLE needs from a manifold and a mass, with its
// workspace:
//
//   anchor(manifold, mass, q)                      prepares the normal space at q
//   project(manifold, q, p)                        p -= G' mu, such that G M^-1 p = 0
//   drift(manifold, mass, q, momentum, h, next, p) p = momentum - G' lambda, such that
//                                                  next = q + h M^-1 p has g(next) = 0
//
// Manifolds hold no workspace themselves, so that many solves can share one.
#pragma once

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/geometry/concepts.hpp"
#include "rattleopt/geometry/newton_geometry.hpp"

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

/// A manifold that has a geometry of its own for some masses specialises this with a `Type`.
template <class M, class Mass>
struct FastGeometry {};

template <Manifold M, class Mass>
auto choose_geometry() {
  if constexpr (requires { typename FastGeometry<M, Mass>::Type; }) {
    return std::type_identity<typename FastGeometry<M, Mass>::Type>{};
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

}  // namespace rattleopt::detail
