// Bounds on which the cost is not finite, as that of a logarithm is not.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/inequalities/linearization.hpp"

namespace rattleopt::detail {

/// Affine scaling, as in Coleman and Li (1996). A step stops short of such a bound, and its
/// coordinate has a mass of 1 over its distance, which is the curvature of an entropy. So its entry
/// of the diagonal scaling is the root of that distance.
template <class Real>
class Repulsion {
  using Column = Vector<Real>;

 public:
  [[nodiscard]] bool is_active() const { return typical_ > 0; }
  [[nodiscard]] bool repels(Index i) const { return is_active() && (lower_[i] || upper_[i]); }

  /// The cost or its gradient was not finite at `trial`, after a step from `x`. `finite` marks the
  /// entries of the gradient that were.
  void note_failure(const Box<Real>& bounds, const Column& x, const Column& trial,
                    const Mask& finite) {
    const Mask low = trial.array() <= bounds.lower.array();
    const Mask high = trial.array() >= bounds.upper.array();
    const Mask inside = x.array() > bounds.lower.array() && x.array() < bounds.upper.array();
    // The gradient names the bounds if it fails nowhere else.
    const bool named = !finite.all() && (finite || low || high).all();
    const Mask singular = (low || high) && inside && (named ? Mask(!finite) : inside);
    if (!singular.any()) return;
    // Bounds are mostly of one kind. If none is seen to be harmless, it pays to assume that of all.
    const bool all = named && inside.all() && ((low || high) == singular).all();
    next_lower_ = all && low.any() ? Mask(bounds.lower.array() >= -largest<Real>) : singular && low;
    next_upper_ =
        all && high.any() ? Mask(bounds.upper.array() <= largest<Real>) : singular && high;
    const Mask any = next_lower_ || next_upper_;
    const Column distances = next_lower_.select(x - bounds.lower, bounds.upper - x);
    next_typical_ = any.select(distances, Real(0)).sum() / static_cast<Real>(any.count());
  }

  /// The bounds that were found singular begin to repel. False if there are none.
  bool revise() {
    const Real typical = std::exchange(next_typical_, 0);
    if (!(typical > 0)) return false;
    lower_ = is_active() ? Mask(lower_ || next_lower_) : next_lower_;
    upper_ = is_active() ? Mask(upper_ || next_upper_) : next_upper_;
    if (!is_active()) typical_ = typical;
    return true;
  }

  /// Empty if no bound repels.
  [[nodiscard]] Column scaling(const Box<Real>& bounds, const Column& x) const {
    if (!is_active()) return {};
    const Column distances = lower_.select(x - bounds.lower, infinity<Real>)
                                 .cwiseMin(upper_.select(bounds.upper - x, infinity<Real>));
    return (lower_ || upper_).select((distances / typical_).cwiseMax(nearest).cwiseSqrt(), Real(1));
  }

  /// Draws in the bounds to where a step from x may go. Very near its bound, a coordinate is at a
  /// side of the box, which holds it like any other.
  void narrow(Box<Real>& box, const Column& x) const {
    constexpr auto least_left = static_cast<Real>(0.01);  // of the distance, after a step
    const auto side = [&](Real bound, Real at) {
      const Real distance = std::abs(at - bound);
      const Real least = larger(nearest * typical_, 2 * epsilon<Real> * std::abs(bound));
      if (distance <= 2 * least) return at;
      return bound + std::copysign(larger(least_left * distance, least), at - bound);
    };
    for (Index i = 0; is_active() && i < x.size(); ++i) {
      if (lower_[i]) box.lower[i] = side(box.lower[i], x[i]);
      if (upper_[i]) box.upper[i] = side(box.upper[i], x[i]);
    }
  }

  /// Keeps the entries of a gradient that lead away from a nearby bound, and undoes their scaling.
  void keep_inward_force(const Box<Real>& bounds, const Column& x, Column& gradient) const {
    const Column entries = scaling(bounds, x);
    for (Index i = 0; i < x.size(); ++i) {
      const bool nearby = repels(i) && entries[i] < 1;
      const bool low =
          nearby && lower_[i] && (!upper_[i] || x[i] - bounds.lower[i] < bounds.upper[i] - x[i]);
      gradient[i] = nearby && low == (gradient[i] < 0) ? gradient[i] / entries[i] / entries[i] : 0;
    }
  }

 private:
  /// Of the typical distance. What lies nearer to its bound adds only rounding to the cost, and
  /// under a smaller scaling the force on it would be lost.
  static constexpr Real nearest = epsilon<Real>;

  Mask lower_, upper_;  ///< the bounds that repel
  Real typical_ = 0;    ///< the distance at which the scaling is 1
  Mask next_lower_, next_upper_;
  Real next_typical_ = 0;
};

}  // namespace rattleopt::detail
