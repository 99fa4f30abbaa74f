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

#include <span>
#include <vector>

#include "rattleopt/algebra/deadline.hpp"
#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/geometry/concepts.hpp"

namespace rattleopt::detail {

enum class Activity : unsigned char {
  inactive,
  weakly_active,    ///< the point lies on the wall, and is free to leave it
  leaves_downward,  ///< it lies on a kink, and is free to leave it downwards
  strongly_active   ///< the force holds it there
};

/// For each wall of a space in turn.
using Activities = std::vector<Activity>;
/// Those that are yet to be read. A geometry takes its own from the front.
using UnreadActivities = std::span<const Activity>;

template <class Derived, Manifold M>
struct GeometryDefaults {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

  /// Whether the space has a metric of its own, which curves and knows no origin.
  static constexpr bool has_metric = false;
  /// Whether the directions that are free can change at once, as they do at a wall.
  static constexpr bool has_inequalities = false;
  /// Whether `drift` and `project` take M^-1 p in place of p.
  static constexpr bool takes_velocities = false;

  /// Whether velocities are coordinates in a frame, and not displacements.
  static bool has_tangent_basis() { return Derived::has_metric; }
  /// How many solves so far have needed their fallback, which costs dozens of the usual ones.
  static Index fallbacks() { return 0; }
  /// For the loops inside a solve.
  static void keep_to(const Deadline& /*deadline*/) {}

  /// Prepares the normal space at q.
  static bool linearize_at(const M& /*manifold*/, const auto& /*mass*/, const Point& /*q*/) {
    return true;
  }

  /// Takes from a force what the constraints bear.
  void project_force(const M& manifold, const Point& q, Point& force) {
    static_cast<Derived&>(*this).project(manifold, q, force);
  }

  /// What the space adds to the cost.
  static Real potential(const Point& /*q*/) { return 0; }

  /// Turns the Euclidean gradient into the force, and appends the contacts. Returns this process's
  /// share of the square of a force whose rounding is that of the result.
  Real receive_gradient(const M& manifold, const Point& q, Point& gradient,
                        Activities& /*activities*/) {
    const Real squares = local_dot(gradient, gradient);
    static_cast<Derived&>(*this).project_force(manifold, q, gradient);
    return squares;
  }

  /// Makes the walls in contact hold the point in the solves that follow.
  static void hold(UnreadActivities& /*activities*/) {}
  /// Clears the entries of the coordinates that are held.
  static void clear_active(Point& /*v*/) {}
  /// Reverses each entry of a move from q that would cross a bound.
  static void turn_inward(const Point& /*q*/, Point& /*move*/) {}
  /// Moves q a little way off the bounds that it lies on; false if there are none.
  static bool step_off_bounds(Point& /*q*/) { return false; }
  /// After a step from q to a `trial` where the cost was not finite. Bounds that are to blame will
  /// repel.
  static void note_singular_bounds(const Point& /*q*/, const Point& /*trial*/,
                                   const Point& /*gradient*/) {}
  /// Says whether the units of the solves have changed, and so the forces.
  static bool revise_units() { return false; }
  /// Keeps of a force the part that pulls away from such bounds, as it is without their frames.
  static void keep_inward_force(Point& force) { fill(force, 0); }

  /// Turns a small displacement from q into the velocity that makes it in a unit of time.
  static void to_tangent_basis(const M& /*manifold*/, const Point& /*q*/, Point& /*step*/) {}
};

}  // namespace rattleopt::detail
