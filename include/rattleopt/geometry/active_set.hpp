// The bounds and inequalities that hold a point (Nocedal and Wright 2006, Section 12.5).
#pragma once

#include <span>
#include <vector>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

enum class Activity : unsigned char {
  inactive,
  weakly_active,    ///< met with equality, and with a multiplier of 0
  leaves_downward,  ///< a coordinate at the kink of an l1 term, which the force takes below 0
  strongly_active   ///< with a multiplier that is not 0
};

/// For each coordinate and then each inequality of a space.
using Activities = std::vector<Activity>;
/// Those that are yet to be read. Each factor of a product takes its own from the front.
using UnreadActivities = std::span<const Activity>;

/// This class itself is the empty set, which a space without bounds or inequalities has. A bound is
/// singular if the cost is not finite on it, as a logarithm is not.
template <PointType Point>
class ActiveSet {
 public:
  static ActiveSet& empty() {
    static struct Empty final : ActiveSet {
    } stateless;
    return stateless;
  }

  /// Makes the strongly active constraints equations in the solves that follow.
  virtual void hold(UnreadActivities& /*activities*/) {}
  /// Clears the entries of the coordinates that are held.
  virtual void clear_active(Point& /*v*/) {}
  /// Reverses each entry of a move from q that would cross a bound.
  virtual void turn_inward(const Point& /*q*/, Point& /*move*/) {}
  /// Moves q a little way off the bounds that it lies on; false if there are none.
  virtual bool step_off_bounds(Point& /*q*/) { return false; }
  /// After a step from q to a `trial` where the cost or this gradient was not finite.
  virtual void note_singular_bounds(const Point& /*q*/, const Point& /*trial*/,
                                    const Point& /*gradient*/) {}
  /// Adopts a new scaling of the coordinates, if one is due. The forces then change.
  virtual bool revise_units() { return false; }
  /// Keeps the entries of a force that point away from a singular bound, without their scaling.
  virtual void keep_inward_force(Point& force) { fill(force, 0); }

 protected:
  ~ActiveSet() = default;
};

}  // namespace rattleopt::detail
