// Bounds on which the cost is not finite, as that of a logarithm is not.
#pragma once

#include "rattleopt/detail/inequalities/layout.hpp"

namespace rattleopt::detail {

/// Affine scaling, as in Coleman and Li (1996). A step stops short of such a bound, and its
/// coordinate has a mass of 1 over its distance, which is the curvature of an entropy. So its entry
/// of the diagonal scaling is the root of that distance.
template <class Real, int Most = Eigen::Dynamic>
class Repulsion {
  using Bounds = Box<Real, Most>;

 public:
  bool is_active() const { return typical_ > 0; }
  bool repels(Index i) const { return is_active() && (lower_[i] || upper_[i]); }

  /// The cost or its `gradient` was not finite at `trial`, after a step from `x`.
  void note_failure(const Bounds& bounds, const Real* x, const Real* trial, const Real* gradient) {
    const Index n = bounds.lower.size();
    bool some_entry = false, other_entry = false, harmless = false, low = false, high = false;
    const auto is_inside = [&](const Real* at, Index i) {
      return bounds.lower[i] < at[i] && at[i] < bounds.upper[i];
    };
    for (Index i = 0; i < n; ++i) {
      const bool failed = !is_finite(gradient[i]);
      some_entry |= failed;
      other_entry |= failed && is_inside(trial, i);
      harmless |= !is_inside(x, i) || (!failed && !is_inside(trial, i));
      low |= trial[i] <= bounds.lower[i];
      high |= trial[i] >= bounds.upper[i];
    }
    // The gradient names the bounds if it fails nowhere else. Bounds are mostly of one kind, so if
    // none is seen to be harmless, it pays to assume that of all.
    const bool named = some_entry && !other_entry;
    const bool all = named && !harmless;
    next_lower_.resize(n);
    next_upper_.resize(n);
    Real sum = 0, count = 0;
    for (Index i = 0; i < n; ++i) {
      const bool singular = is_inside(x, i) && (!named || !is_finite(gradient[i]));
      next_lower_[i] =
          all ? low && is_finite(bounds.lower[i]) : singular && trial[i] <= bounds.lower[i];
      next_upper_[i] =
          all ? high && is_finite(bounds.upper[i]) : singular && trial[i] >= bounds.upper[i];
      if (!next_lower_[i] && !next_upper_[i]) continue;
      sum += next_lower_[i] ? x[i] - bounds.lower[i] : bounds.upper[i] - x[i];
      count += 1;
    }
    next_typical_ = count > 0 ? sum / count : 0;
  }

  /// The bounds that were found singular begin to repel. False if there are none.
  bool revise() {
    const Real typical = std::exchange(next_typical_, 0);
    if (!(typical > 0)) return false;
    for (Index i = 0; is_active() && i < lower_.size(); ++i) {
      next_lower_[i] |= lower_[i];
      next_upper_[i] |= upper_[i];
    }
    std::swap(lower_, next_lower_);
    std::swap(upper_, next_upper_);
    if (!is_active()) typical_ = typical;
    return true;
  }

  /// The diagonal scaling of coordinate i, where it has the value x.
  Real scaling(const Bounds& bounds, Index i, Real x) const {
    if (!repels(i)) return 1;
    return std::sqrt(larger(std::abs(offset(bounds, i, x)) / typical_, nearest()));
  }

  /// Draws in the bounds of coordinate i to where a step from x may go. Very near its bound, it is
  /// at a side of the box, which holds it like any other.
  void narrow(Bounds& box, Index i, Real x) const {
    constexpr auto least_left = static_cast<Real>(0.01);  // of the distance, after a step
    const auto side = [&](Real bound) {
      const Real distance = std::abs(x - bound);
      const Real least = larger(nearest() * typical_, 2 * epsilon<Real> * std::abs(bound));
      if (distance <= 2 * least) return x;
      return bound + std::copysign(larger(least_left * distance, least), x - bound);
    };
    if (is_active() && lower_[i]) box.lower[i] = side(box.lower[i]);
    if (is_active() && upper_[i]) box.upper[i] = side(box.upper[i]);
  }

  /// An entry of the gradient without its scaling if it leads away from a nearby bound, else 0.
  Real inward_force(const Bounds& bounds, Index i, Real x, Real gradient) const {
    const Real entry = scaling(bounds, i, x);
    const bool away = entry < 1 && std::signbit(offset(bounds, i, x)) != (gradient < 0);
    return away ? gradient / entry / entry : 0;
  }

 private:
  /// The least distance from a bound, as a share of the typical one. It only keeps the scaling in
  /// range, since a coordinate in small units can be that near and still count.
  static Real nearest() { return std::sqrt(smallest_normal<Real>); }

  /// The distance from the nearer of the bounds that repel. It is negative for an upper bound.
  Real offset(const Bounds& bounds, Index i, Real x) const {
    const Real above = x - bounds.lower[i];
    const Real below = bounds.upper[i] - x;
    return lower_[i] && (!upper_[i] || above < below) ? above : -below;
  }

  MaskUpTo<Most> lower_, upper_;  ///< the bounds that repel
  Real typical_ = 0;              ///< the distance at which the scaling is 1
  MaskUpTo<Most> next_lower_, next_upper_;
  Real next_typical_ = 0;
};

}  // namespace rattleopt::detail
