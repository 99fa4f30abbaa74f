// A geometry is all that the motion needs to know of a manifold, with its workspace. Manifolds hold
// no workspace themselves, so that many solves can share one. Each geometry states RATTLE's two
// solves,
//
//   project(manifold, q, p)                        p -= G' mu, such that G M^-1 p = 0
//   drift(manifold, mass, q, momentum, h, next, p) p = momentum - G' lambda, such that
//                                                  next = q + h M^-1 p has g(next) = 0
//
// and replaces those of the defaults below that do not suit it.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/geometry/active_set.hpp"
#include "rattleopt/detail/geometry/mass_operator.hpp"
#include "rattleopt/detail/linear_algebra/sweep.hpp"
#include "rattleopt/detail/utility/deadline.hpp"

namespace rattleopt::detail {

template <class Derived, Manifold M>
struct GeometryDefaults {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

  /// Whether the space has a metric of its own, which curves and knows no origin.
  static constexpr bool has_metric = false;
  /// Whether the directions that are free can change at once, as they do at a bound.
  static constexpr bool has_inequalities = false;
  /// Whether `drift` and `project` take M^-1 p in place of p.
  static constexpr bool takes_velocities = false;

  /// Whether velocities are coordinates in a tangent basis, and not displacements.
  static bool has_tangent_basis() { return Derived::has_metric; }
  /// How many solves so far have needed their fallback, which costs dozens of the usual ones.
  static Index fallbacks() { return 0; }
  /// Corrects the `SpaceFacts` that the system has derived from the manifold.
  static void describe(auto& /*space*/) {}
  /// Sets the deadline for the loops inside a solve.
  static void keep_to(const Deadline& /*deadline*/) {}

  /// Prepares the normal space at q.
  static bool linearize_at(const auto&... /*manifold, mass and point*/) { return true; }

  /// Takes from a force what the constraints bear.
  void project_force(const M& manifold, const Point& q, Point& force) {
    static_cast<Derived&>(*this).project(manifold, q, force);
  }

  /// The term that the space adds to the cost, such as an l1 term.
  static Real potential(const Point& /*q*/) { return 0; }

  /// Projects the Euclidean gradient, and appends the activities. Returns this process's share of
  /// the squared norm of the forces that went into the projection, which sets the rounding of its
  /// result.
  Real receive_gradient(const M& manifold, const Point& q, Point& gradient, auto& /*activities*/) {
    const Real squares = local_dot(gradient, gradient);
    static_cast<Derived&>(*this).project_force(manifold, q, gradient);
    return squares;
  }

  /// The active set of the point at which the geometry is linearised.
  static ActiveSet<Point>& active_set() { return ActiveSet<Point>::empty(); }

  /// Turns a small displacement from q into the velocity that makes it in a unit of time.
  static void to_tangent_basis(const M& /*manifold*/, const Point& /*q*/, Point& /*step*/) {}
};

}  // namespace rattleopt::detail
