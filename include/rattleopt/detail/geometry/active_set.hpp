// The bounds and inequalities that hold a point (Nocedal and Wright 2006, Section 12.5).
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

enum class Activity : unsigned char {
  inactive,
  weakly_active,    ///< met with equality, and with a multiplier of 0
  leaves_downward,  ///< the same, for a coordinate whose way out is down
  strongly_active   ///< with a multiplier that is not 0
};

/// The activities that are yet to be read. Each factor of a product takes its own from the front.
using UnreadActivities = std::span<const Activity>;

/// Sums over the constraints of a space, each weighted by the size of its multiplier.
template <class Real>
struct MultiplierSums {
  /// The sum of |lambda_i c_i(q)| over the inequalities, which the KKT conditions ask to be 0.
  Real complementarity = 0;
  /// The sum of |lambda_i q_j dc_i/dq_j|. Times eps, it is what the rounding of q can do to the
  /// cost.
  Real sensitivity = 0;
};

/// The activity of each coordinate, and then of each inequality. For a point of a fixed size, those
/// of the coordinates stay off the heap.
template <PointType Point>
class Activities {
 public:
  MultiplierSums<RealOf<Point>> sums;

  bool empty() const { return size_ == 0; }
  UnreadActivities all() const {
    return {size_ <= few_.size() ? few_.data() : many_.data(), size_};
  }
  RATTLEOPT_NOINLINE Index count(Activity kind) const {
    return std::count(all().begin(), all().end(), kind);
  }

  void clear() {
    size_ = 0;
    sums = {};
  }

  /// Room for so many more, for the caller to fill.
  Activity* extend(Index count) {
    const std::size_t first = size_;
    size_ += static_cast<std::size_t>(count);
    if (size_ <= few_.size()) return few_.data() + first;
    if (first <= few_.size()) many_.assign(few_.begin(), few_.end());
    many_.resize(size_);
    return many_.data() + first;
  }

 private:
  std::array<Activity, static_cast<std::size_t>(larger(fixed_coordinate_count<Point>(), 0))> few_{};
  std::vector<Activity> many_;
  std::size_t size_ = 0;
};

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
  /// Writes 1 or -1, the way off it, for each coordinate at a weakly active bound, and else 0.
  virtual void mark_weakly_active(const Point& /*q*/, Point& signs) { fill(signs, 0); }
  /// Returns the l1 term at q, and adds the subgradient of it that makes the `gradient` least.
  virtual RealOf<Point> add_l1_term(const Point& /*q*/, Point& /*gradient*/) { return 0; }
  /// Moves q a little way off the bounds that it lies on; false if there are none.
  virtual bool step_off_bounds(Point& /*q*/) { return false; }
  /// Notes which bounds may be singular, after a step from q to a `trial` where the cost or this
  /// gradient was not finite.
  virtual void note_singular_bounds(const Point& /*q*/, const Point& /*trial*/,
                                    const Point& /*gradient*/) {}
  /// Whether some bound repels, so that the scaling of its coordinate follows the distance.
  virtual bool has_repulsion() { return false; }
  /// Adopts a new scaling of the coordinates, if one is due. The forces then change.
  virtual bool revise_units() { return false; }
  /// Keeps the entries of a force that point away from a singular bound, without their scaling.
  virtual void keep_inward_force(const Point& /*q*/, Point& force) { fill(force, 0); }

 protected:
  ~ActiveSet() = default;
};

}  // namespace rattleopt::detail
