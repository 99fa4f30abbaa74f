// The search for a lower point next to one that looks like a minimum. It takes no vector of its
// own: it works in the momentum of the state, which is at rest, and in the probe's scratch state.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "rattleopt/evidence/probe.hpp"
#include "rattleopt/methods/detail/rounding.hpp"
#include "rattleopt/solve/verdicts/inconsistent_gradient.hpp"

namespace rattleopt::detail {

enum class Finding {
  rises,           ///< nothing lower
  flat,            ///< nothing lower, and nothing higher either
  lower,           ///< the scratch state holds a lower point
  wrong_gradient,  ///< the values disagree with the gradient
};

template <MechanicalSystem S>
class LowerPointSearch {
  using Real = typename S::Real;
  using Point = typename S::Point;

 public:
  /// The rise that a look should cause, in units of the least fall that counts.
  static constexpr Real clear = 1000;

  /// A point is lower if by more than `least_fall` and than rounding. The first look along a line
  /// has the given `length`.
  LowerPointSearch(const Probe<S>& probe, Real least_fall, Real length)
      : probe_(probe), direction_(probe.state.momentum), least_fall_(least_fall), length_(length) {}

  /// Looks down the gradient. A coordinate in large units has a small gradient and hardly moves, so
  /// the look is repeated along those whose own fall it has not bounded by `own_fall`.
  Finding along_gradient(Real own_fall) {
    constexpr int most_rounds = 8;  // each settles several powers of ten in the units
    if (!downhill()) return along_both_ways(irregular());
    const Finding first = along_line();
    if (last_ && last_->sy > 0) {
      curvature_ = last_->yy / last_->sy;
      length_ = std::sqrt(last_->ss);
    }
    if (first != Finding::rises) return first;
    for (int round = 0; round < most_rounds && keep_unsettled(own_fall); ++round) {
      if (const Finding next = along_line(); is_decisive(next)) return next;
    }
    return first;
  }

  /// Conjugate gradients for Newton's step, which find a valley that steep walls hide.
  Finding along_valleys(Index budget) {
    constexpr auto enough = static_cast<Real>(1e-4);
    return downhill() ? conjugate_directions(budget, enough) : Finding::rises;
  }

  /// The same from an irregular vector, which meets negative curvature if there is any. Its part
  /// along such a direction, about 1 / sqrt(n) of it, never shrinks.
  Finding along_negative_curvature(Index budget, Index dimension) {
    constexpr auto unlucky_part = static_cast<Real>(0.05);
    if (!irregular()) return Finding::rises;
    return conjugate_directions(budget, unlucky_part / std::sqrt(static_cast<Real>(dimension)));
  }

  /// The curvature that the look down the gradient met, or 0.
  [[nodiscard]] Real curvature() const { return curvature_; }

  static bool is_decisive(Finding finding) { return finding >= Finding::lower; }

 private:
  static constexpr auto reach = static_cast<Real>(0.1);  ///< of the longest look, in the scale
  /// Of the parabola's own rise. A term that is missing from the gradient shows well above this.
  static constexpr auto plausible_mismatch = static_cast<Real>(0.02);

  /// False if the gradient is zero, or only what rounding left of the normal force.
  bool downhill() {
    const auto& state = probe_.state;
    assign(direction_, scaled(-1, state.gradient));
    if (!is_stationary(state)) return true;
    probe_.system.project(state, direction_);
    return probe_.system.norm(direction_) > state.gradient_norm / 2 + smallest_norm<Real>();
  }

  /// False if the manifold is a set of points.
  bool irregular() {
    auto& system = probe_.system;
    fill_irregular(direction_);
    const Real before = system.norm(direction_);
    system.project(probe_.state, direction_);
    return system.norm(direction_) > std::sqrt(epsilon<Real>) * before;
  }

  [[nodiscard]] bool disagrees(const Sample<Real>& sample) const {
    return std::abs(sample.mismatch()) >
           least_fall_ + plausible_mismatch * (std::abs(sample.sy) + std::abs(sample.work()));
  }

  /// Once, and only when a look would otherwise surprise. False if it was known.
  bool measure_rounding() {
    if (std::exchange(measured_, true)) return false;
    least_fall_ = larger(least_fall_, value_rounding(probe_.system, probe_.state, probe_.scratch));
    return true;
  }

  void look(Real time) {
    last_ = probe_.look(direction_, time);
    const bool surprise = last_ && (last_->rise < -least_fall_ || disagrees(*last_));
    if (surprise && measure_rounding()) last_ = probe_.look(direction_, time);
  }

  /// Brackets the place where the cost turns up, between `too_short` and `too_long`. The first
  /// length may be out by any factor, so each widening of the search is the square of the last.
  Finding along_line() {
    constexpr int most_looks = 32;
    const Real speed = probe_.speed(direction_);
    if (!(speed > 0)) return Finding::rises;
    Real time = length_ / speed;
    Real longest = reach * probe_.scale / speed;
    Real too_short = 0;
    Real too_long = infinity<Real>;
    Real widening = 16;
    int fades = 0;
    bool gradient_tested = false;
    for (int i = 0; i < most_looks && too_long > 3 * too_short; ++i) {
      look(time);
      if (last_ && is_blocked(*last_, speed * time)) break;
      if (last_ && disagrees(*last_) && !std::exchange(gradient_tested, true)) {
        const Real harmless =
            plausible_mismatch * smaller(std::abs(last_->sy), clear * least_fall_) / time;
        if (contradicts_gradient(probe_, direction_, time, harmless))
          return Finding::wrong_gradient;
        look(time);
      }
      if (last_ && last_->rise < -least_fall_) return follow_down(time);
      if (last_ && bounds_fall(*last_)) return Finding::rises;
      if (last_ && has_faded(*last_) && ++fades == 2) return Finding::flat;
      const bool falling = last_ && last_->last_slope <= 0 && last_->rise <= least_fall_;
      if (falling && last_->first_slope < 0 && too_short == 0) {
        // In unknown units the scale means nothing: go on until the slope would have shown.
        longest = larger(longest, 4 * least_fall_ / -last_->first_slope * time);
      }
      if (falling || (last_ && is_faint(*last_))) {
        if (time >= longest) return falling ? Finding::flat : Finding::rises;
        too_short = time;
      } else {
        too_long = time;
      }
      if (too_short > 0 && too_long < infinity<Real>) {
        time = std::sqrt(too_short) * std::sqrt(too_long);
      } else {
        time = too_short > 0 ? smaller(time * widening, longest) : time / widening;
        widening = smaller(widening * widening, 1 / epsilon<Real>);
      }
    }
    return Finding::rises;
  }

  /// The constraints took back nearly all of a step that rounding could not have swallowed.
  [[nodiscard]] bool is_blocked(const Sample<Real>& sample, Real planned) const {
    const Real little = std::sqrt(epsilon<Real>);
    return planned > little * probe_.scale && std::sqrt(sample.ss) < little * planned;
  }

  /// Too short to show anything.
  [[nodiscard]] bool is_faint(const Sample<Real>& sample) const {
    return std::abs(sample.rise) + std::abs(sample.sy) <= 16 * least_fall_;
  }

  /// Only a look that finds a parabola says how far the cost can fall.
  [[nodiscard]] bool bounds_fall(const Sample<Real>& sample) const {
    return sample.sy > 0 && !is_faint(sample) && !disagrees(sample) &&
           sample.promised_fall() <= least_fall_;
  }

  /// A minimum turns the slope round. On a plateau it only fades, or is zero over a visible length.
  [[nodiscard]] bool has_faded(const Sample<Real>& sample) const {
    constexpr auto fading = static_cast<Real>(1e-3);
    const bool visible =
        sample.first_slope < 0 || std::sqrt(sample.ss) > fading * fading * probe_.scale;
    return visible && sample.last_slope <= 0 && sample.last_slope >= fading * sample.first_slope;
  }

  Finding along_both_ways(bool possible = true) {
    if (!possible) return Finding::rises;
    const Finding ahead = along_line();
    if (is_decisive(ahead)) return ahead;
    assign(direction_, scaled(-1, direction_));
    return larger(ahead, along_line());
  }

  /// Goes on for as long as the cost keeps falling.
  Finding follow_down(Real time) {
    constexpr int most_looks = 32;
    constexpr Real growth = 4;
    for (int i = 0; i < most_looks && last_ && last_->last_slope < 0; ++i, time *= growth) {
      const Real rise = last_->rise;
      last_ = probe_.look(direction_, growth * time);
      if (last_ && last_->rise < rise) continue;
      last_ = probe_.look(direction_, time);
      break;
    }
    return last_ && last_->rise < 0 ? Finding::lower : Finding::rises;
  }

  /// Clears each entry of the direction whose coordinate cannot lower the cost by `own_fall`, and
  /// says whether any is left. As y_i^2 <= H_ii s.y, that fall is at most r_i^2 s.y / (2 y_i^2).
  bool keep_unsettled(Real own_fall) {
    if (!last_ || !(last_->sy > 0)) return false;
    const Real ratio = std::sqrt(last_->sy / (2 * larger(own_fall, least_fall_)));
    std::array<Real, 2> counts{};  // kept, cleared
    for_each_entry(
        [&](Real& entry, Real r, Real moved_r) {
          if (entry == 0) return;
          const bool settled = ratio * std::abs(r) <= std::abs(moved_r - r);
          counts[settled ? 1 : 0] += 1;
          if (settled) entry = 0;
        },
        direction_, probe_.state.gradient, probe_.scratch.gradient);
    counts = probe_.system.total(counts);
    return counts[0] > 0 && counts[1] > 0;
  }

  /// Solves H x = b by conjugate gradients on differences, until the residual has shrunk by the
  /// factor `enough` or a direction is worth a closer look. b comes in `direction_`.
  Finding conjugate_directions(Index budget, Real enough) {
    auto& system = probe_.system;
    Point& residual = direction_;
    Point& heading = probe_.scratch.momentum;
    // A mass that is not in RATTLE's solves preconditions the search, as it does the steps.
    const Point& pull = S::tangential ? probe_.scratch.position : residual;
    const auto squared = [&] {
      if constexpr (S::tangential) {
        system.given_mass.apply(probe_.state.position, residual, probe_.scratch.position);
        system.project(probe_.state, probe_.scratch.position);
        return system.dot(residual, pull);
      } else {
        return system.dot(residual, system.velocity(residual, probe_.scratch.position));
      }
    };
    if constexpr (S::tangential) system.project_force(probe_.state, residual);
    Real size = squared();
    heading = pull;
    const Real goal = enough * enough * size;
    // Softer directions need longer looks. Beyond a millionth of the curvature they count as flat.
    constexpr Real lengthening = 8;
    int lengthenings_left = 2;
    Real length = length_;
    for (Index i = 0; i < budget && size > goal; ++i) {
      const Real time = length / probe_.speed(heading);
      const auto sample = probe_.look(heading, time);  // leaves `time` times the heading in it
      if (!sample) break;
      // The minimum is not isolated. Only a stationary start is searched for higher derivatives.
      if (is_faint(*sample) && sample->sy > -least_fall_ &&
          !(std::abs(sample->promised_fall()) > least_fall_) && !is_stationary(probe_.state)) {
        if (!(sample->sy > 0) || lengthenings_left-- == 0) break;
        length = smaller(lengthening * length, reach * probe_.scale);
      }
      if (sample->sy > 0) {
        const Real step = size * time / sample->sy;
        assign(residual, scaled(1, residual) + scaled(-step, probe_.scratch.gradient) +
                             scaled(step, probe_.state.gradient));
      }
      if (disagrees(*sample)) measure_rounding();
      if (!(sample->sy > 0) || sample->promised_fall() > least_fall_ || disagrees(*sample)) {
        direction_ = heading;
        return along_both_ways();
      }
      system.project_force(probe_.state, residual);
      const Real before = std::exchange(size, squared());
      assign(heading, scaled(1, pull) + scaled(size / before / time, heading));
      system.project(probe_.state, heading);
    }
    return Finding::rises;
  }

  Probe<S> probe_;
  Point& direction_;
  Real least_fall_, length_;
  Real curvature_ = 0;
  std::optional<Sample<Real>> last_;
  bool measured_ = false;
};

}  // namespace rattleopt::detail
