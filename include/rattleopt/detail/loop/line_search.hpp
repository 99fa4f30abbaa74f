// A line search for a point that is lower than the iterate, whatever the scale of the problem.
#pragma once

#include "rattleopt/detail/loop/gradient_test.hpp"

namespace rattleopt::detail {

enum class Finding {
  unknown,          ///< every trial evaluation failed
  rises,            ///< nothing lower
  flat,             ///< nothing lower, and nothing higher either
  lower,            ///< the probe's last trial point is lower
  ill_conditioned,  ///< first derivatives cannot tell
  wrong_gradient,   ///< the values disagree with the gradient
};

inline bool is_decisive(Finding finding) { return finding >= Finding::lower; }

template <PointType Point, class Real = RealOf<Point>>
class LineSearch {
 public:
  /// The rise that a trial step should cause, in units of the least fall that counts.
  static constexpr Real clear = 1000;
  static constexpr auto reach = static_cast<Real>(0.1);  ///< the longest trial step, in the scale

  Real least_fall;  ///< a point is lower if by more than this, and than the rounding there
  typename Probe<Point>::Sample last;

  LineSearch(Probe<Point>& probe, Real least) : least_fall(least), probe_(probe) {}

  /// Brackets the place where the cost turns up, between `too_short` and `too_long`. The first
  /// `length` may be out by any factor, so each widening of the search is the square of the last.
  RATTLEOPT_RARE Finding along(const Point& direction, Real length) {
    const Real speed = probe_.speed(direction);
    if (!(speed > 0)) return Finding::rises;
    Real time = length / speed;
    Real longest = reach * probe_.scale() / speed;
    Real too_short = 0, too_long = infinity<Real>, widening = 16;
    bool gradient_tested = false;
    Finding otherwise = Finding::unknown;
    for (int i = 0; i < most_trials && too_long > 3 * too_short && probe_.may_search(); ++i) {
      try_step(direction, time);
      if (last && last->ss > 0) otherwise = Finding::rises;
      if (last && is_blocked(*last, speed * time)) break;
      if (last && disagrees(*last) && !std::exchange(gradient_tested, true)) {
        const Real harmless = plausible_mismatch * smaller(std::abs(last->sy), clear * least_fall);
        if (contradicts_gradient(probe_, direction, time, harmless / time))
          return Finding::wrong_gradient;
        try_step(direction, time);
      }
      if (last && last->falls_by(least_fall)) return follow_down(direction, time);
      if (last && bounds_fall(*last)) return Finding::rises;
      const bool falling = last && last->last_slope <= 0 && last->rise <= least_fall;
      // In unknown units the scale means nothing: go on until the slope would have shown.
      if (falling && last->first_slope < 0 && too_short == 0)
        longest = larger(longest, 4 * least_fall / -last->first_slope * time);
      const bool is_short = falling || (last && is_faint(*last));
      if (is_short && time >= longest) {
        // A constraint that blocks most of a trial step makes no plateau.
        return falling && 2 * std::sqrt(last->ss) > speed * time ? Finding::flat : Finding::rises;
      }
      (is_short ? too_short : too_long) = time;
      if (too_short > 0 && too_long < infinity<Real>) {
        time = std::sqrt(too_short) * std::sqrt(too_long);
      } else {
        time = is_short ? smaller(time * widening, longest) : time / widening;
        widening = smaller(widening * widening, 1 / epsilon<Real>);
      }
    }
    return otherwise;
  }

  /// Lengthens the step for as long as the cost keeps falling.
  RATTLEOPT_RARE Finding follow_down(const Point& direction, Real time) {
    constexpr Real growth = 4;
    for (int i = 0; i < most_trials && last && last->last_slope < 0; ++i, time *= growth) {
      const Real rise = last->rise;
      last = probe_.try_step(direction, growth * time);
      if (last && last->rise < rise && last->falls_by(0)) continue;
      last = probe_.try_step(direction, time);
      break;
    }
    return last && last->falls_by(0) ? Finding::lower : Finding::rises;
  }

  bool disagrees(const Trial<Real>& trial) const {
    return std::abs(trial.mismatch()) >
           larger(least_fall, trial.rounding) +
               plausible_mismatch * (std::abs(trial.sy) + std::abs(trial.work()));
  }

  /// Whether a trial step is too short for its rise to stand out from `least_fall`.
  bool is_faint(const Trial<Real>& trial) const {
    return std::abs(trial.rise) + std::abs(trial.sy) <= rounding_margin<Real> * least_fall;
  }

  /// Raises `least_fall` to the measured noise of the cost. That costs two evaluations, so it is
  /// done once, and only when a trial point is lower or off its model. Returns false if it had been
  /// done.
  bool measure_rounding() {
    if (std::exchange(measured_, true)) return false;
    least_fall = larger(least_fall, probe_.measured_rounding());
    return true;
  }

 private:
  static constexpr int most_trials = 32;
  /// The mismatch that third derivatives can explain, as a share of the quadratic term. A term that
  /// is missing from the gradient shows well above this.
  static constexpr auto plausible_mismatch = static_cast<Real>(0.02);

  void try_step(const Point& direction, Real time) {
    last = probe_.try_step(direction, time);
    const bool surprise = last && (last->falls_by(least_fall) || disagrees(*last));
    if (surprise && measure_rounding()) last = probe_.try_step(direction, time);
  }

  /// The constraints took back nearly all of a step that rounding could not have swallowed.
  bool is_blocked(const Trial<Real>& trial, Real planned) const {
    const Real little = std::sqrt(epsilon<Real>);
    return planned > little * probe_.scale() && std::sqrt(trial.ss) < little * planned;
  }

  /// Only a trial step that a convex quadratic fits says how far the cost can fall.
  bool bounds_fall(const Trial<Real>& trial) const {
    return trial.sy > 0 && !is_faint(trial) && !disagrees(trial) &&
           trial.predicted_decrease() <= least_fall;
  }

  Probe<Point>& probe_;
  bool measured_ = false;
};

}  // namespace rattleopt::detail
