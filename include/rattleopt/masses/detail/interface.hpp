// The masses of `Automatic`, which may change during a run. Such a mass proposes a direction and
// nothing else. Those that are learned are laid over the one that was given, and each passes on to
// the one below whatever it has nothing to add to.
#pragma once

#include <concepts>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

/// A stride u, and the change z of the gradient along it.
template <PointType Point>
struct Lesson {
  const Point& u;
  const Point& z;
  RealOf<Point> uz;        ///< positive
  bool lower = true;       ///< the step was accepted
  RealOf<Point> bend = 1;  ///< the curvature at its end, over the mean
};

/// How the run is going.
template <PointType Point>
struct Pace {
  Index step;
  const Point& stride;
  RealOf<Point> fall;    ///< the size of the change that a step makes to the cost
  RealOf<Point> rate;    ///< a step is about this times the pull
  bool covered = false;  ///< a mass above learns all that this one could
};

/// The `Probe` stands at the present point, and sums over processes and looks at the cost for it.
template <class T, class Probe, class Point = typename Probe::Point>
concept ChangingMass = requires(T& mass, Probe& probe, const Point& v, Point& pull,
                                const Lesson<Point>& lesson, const Pace<Point>& pace) {
  // Whether the pull is the force itself, so that it need not be formed.
  { mass.is_unit() } -> std::same_as<bool>;
  // Writes the pull M(q)^-1 force, given q and the force. It is not yet projected.
  mass.apply(probe, v, v, pull);
  // Says whether the mass has taken the stride in, so that it now turns z into u.
  { mass.show(probe, v, lesson) } -> std::same_as<bool>;
  // Before each step. Says whether the mass has changed.
  { mass.refresh(probe, pace) } -> std::same_as<bool>;
  // Drops what was learned, at the next refresh.
  mass.doubt();
  // Drops it now, and does not hurry to learn again.
  mass.forget();
};

/// What a mass does unless it says otherwise.
struct MassDefaults {
  static bool is_unit() { return false; }
  static bool show(const auto&... /*arguments*/) { return false; }
  static bool refresh(const auto&... /*arguments*/) { return false; }
  static void doubt() {}
  static void forget() {}
  /// For an owner of the user's mass that may have moved.
  static void rebind(const auto& /*mass*/) {}
  static Index factorizations() { return 0; }
};

}  // namespace rattleopt::detail
