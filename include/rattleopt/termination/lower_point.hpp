// The search for a lower point next to a candidate for a minimum. It stops the particle.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/termination/gradient_test.hpp"

namespace rattleopt::detail {

enum class Finding {
  unknown,         ///< every trial evaluation failed
  rises,           ///< nothing lower
  flat,            ///< nothing lower, and nothing higher either
  lower,           ///< the scratch state holds a lower point
  wrong_gradient,  ///< the values disagree with the gradient
};

template <PointType Point>
class LowerPointSearch {
  using Real = RealOf<Point>;

 public:
  /// The rise that a trial step should cause, in units of the least fall that counts.
  static constexpr Real clear = 1000;

  /// A point is lower if by more than `least_fall` and than rounding. The first trial step along a
  /// line has the given `length`.
  LowerPointSearch(Probe<Point>& probe, Real least_fall, Real length)
      : probe_(probe),
        direction_(probe.take_momentum()),
        least_fall_(least_fall),
        length_(length) {}
  LowerPointSearch(const LowerPointSearch&) = delete;
  LowerPointSearch& operator=(const LowerPointSearch&) = delete;
  ~LowerPointSearch() { fill(direction_, 0); }

  /// A line search down the gradient. A coordinate in large units has a small gradient and hardly
  /// moves, so the search is repeated along those whose own decrease it has not bounded by
  /// `own_fall`. Without that, one seeded run in 70 would end converged and wrong.
  RATTLEOPT_RARE Finding along_gradient(Real own_fall) {
    constexpr int most_rounds = 8;  // each settles several powers of ten in the units
    if (!downhill()) return along_both_ways(irregular());
    const Finding first = along_line();
    if (last_ && last_->sy > 0) length_ = std::sqrt(last_->ss);
    if (first != Finding::rises) return first;
    for (int round = 0; round < most_rounds && keep_unsettled(own_fall); ++round) {
      if (const Finding next = along_line(); is_decisive(next)) return next;
    }
    return first;
  }

  /// Truncated conjugate gradients for Newton's step (Nocedal and Wright 2006, Algorithm 7.1),
  /// which find a decrease in directions of small curvature that the gradient hides.
  Finding along_valleys(Index budget) {
    constexpr auto enough = static_cast<Real>(1e-8);  // a soft part can hide below the stiff ones
    return downhill() ? conjugate_directions(budget, enough) : Finding::rises;
  }

  /// The same from an irregular vector, which meets negative curvature if there is any. Its part
  /// along such a direction, about 1 / sqrt(n) of it, never shrinks.
  Finding along_negative_curvature(Index budget, Index dimension) {
    constexpr auto unlucky_part = static_cast<Real>(0.05);
    if (!irregular()) return Finding::rises;
    return conjugate_directions(budget, unlucky_part / std::sqrt(static_cast<Real>(dimension)));
  }

  /// At weakly active constraints, only the curvature in the critical cone counts. This turns a
  /// feasible direction towards the least curvature, by projected gradient steps on its Rayleigh
  /// quotient.
  RATTLEOPT_RARE Finding within_corner(Index budget) {
    if (!irregular()) return Finding::rises;
    for (Index i = 0; i < budget; ++i) {
      assign(direction_, scaled(length_ / probe_.speed(direction_), direction_));
      if (i == 0) probe_.active_set().turn_inward(probe_.state.position, direction_);
      const auto sample = probe_.times_hessian(direction_, 1);
      if (!sample) break;
      if (!(sample->yy > 0)) {  // all of the move was outward, or the cost is flat along it
        if (!irregular()) break;
        continue;
      }
      direction_ = probe_.scratch.momentum;
      if (sample->sy < 0) return along_line();
      const Real turn = std::sqrt(sample->ss / sample->yy) / 2;
      assign(direction_, scaled(1, direction_) + scaled(-turn, probe_.scratch.gradient));
      probe_.project(direction_);
    }
    return Finding::rises;
  }

  /// Near an edge the metric hides the force, so this searches down the Euclidean gradient.
  Finding along_edge(Real worthwhile) {
    probe_.scratch.position = probe_.state.position;
    if (!probe_.evaluate_unconstrained()) return Finding::unknown;
    direction_ = probe_.scratch.gradient;
    const Real slope = probe_.norm(direction_);
    return ever_further(worthwhile, slope * slope, probe_.norm(probe_.state.position) / slope,
                        &Probe<Point>::try_projected_step);
  }

  /// So does the mass of a coordinate next to a bound that repels.
  Finding away_from_bounds(Real worthwhile) {
    direction_ = probe_.state.gradient;
    probe_.active_set().keep_inward_force(direction_);
    return ever_further(worthwhile, probe_.dot(direction_, probe_.state.gradient), infinity<Real>,
                        &Probe<Point>::try_step);
  }

  static bool is_decisive(Finding finding) { return finding >= Finding::lower; }

 private:
  static constexpr auto reach = static_cast<Real>(0.1);  ///< the longest trial step, in the scale
  /// Of the parabola's own rise. A term that is missing from the gradient shows well above this.
  static constexpr auto plausible_mismatch = static_cast<Real>(0.02);

  /// Moves against the direction, along which the cost has this `slope`, for as long as it falls.
  RATTLEOPT_RARE Finding
  ever_further(Real worthwhile, Real slope, Real longest,
               typename Probe<Point>::Sample (Probe<Point>::*move)(const Point&, Real)) {
    constexpr Real growth = 3;
    constexpr int most_trials = 64;
    const Real least = larger(worthwhile, least_fall_);
    Real best_time = 0;
    Real lowest = 0;
    Real time = 4 * least / slope;
    for (int i = 0; i < most_trials && time > 0 && time < longest; ++i, time *= growth) {
      last_ = (probe_.*move)(direction_, -time);
      if (!last_ || last_->rise > lowest + least_fall_) break;
      if (last_->rise < lowest) best_time = time;
      lowest = smaller(lowest, last_->rise);
    }
    const bool lower = lowest < -least && (probe_.*move)(direction_, -best_time);
    return lower ? Finding::lower : Finding::rises;
  }

  /// False if the gradient is zero, or only what rounding left of the normal force.
  bool downhill() {
    const auto& state = probe_.state;
    assign(direction_, scaled(-1, state.gradient));
    if (!is_stationary(state)) return true;
    probe_.project(direction_);
    return probe_.norm(direction_) > state.gradient_norm / 2 + smallest_norm<Real>();
  }

  /// False if the manifold is a set of points.
  bool irregular() {
    probe_.fill_irregular(direction_);
    const Real before = probe_.norm(direction_);
    probe_.project(direction_);
    return probe_.norm(direction_) > std::sqrt(epsilon<Real>) * before;
  }

  [[nodiscard]] bool disagrees(const Secant<Real>& sample) const {
    return std::abs(sample.mismatch()) >
           least_fall_ + plausible_mismatch * (std::abs(sample.sy) + std::abs(sample.work()));
  }

  /// Once, and only when a trial evaluation is lower or off its model. False if it was known.
  bool measure_rounding() {
    if (std::exchange(measured_, true)) return false;
    least_fall_ = larger(least_fall_, probe_.measured_rounding());
    return true;
  }

  void try_step(Real time) {
    last_ = probe_.try_step(direction_, time);
    const bool surprise = last_ && (last_->rise < -least_fall_ || disagrees(*last_));
    if (surprise && measure_rounding()) last_ = probe_.try_step(direction_, time);
  }

  /// Brackets the place where the cost turns up, between `too_short` and `too_long`. The first
  /// length may be out by any factor, so each widening of the search is the square of the last.
  RATTLEOPT_RARE Finding along_line() {
    constexpr int most_trials = 32;
    const Real speed = probe_.speed(direction_);
    if (!(speed > 0)) return Finding::rises;
    Real time = length_ / speed;
    Real longest = reach * probe_.scale() / speed;
    Real too_short = 0;
    Real too_long = infinity<Real>;
    Real widening = 16;
    int fades = 0;
    bool gradient_tested = false;
    Finding otherwise = Finding::unknown;
    for (int i = 0; i < most_trials && too_long > 3 * too_short && !probe_.was_cut_short(); ++i) {
      try_step(time);
      if (last_ && last_->ss > 0) otherwise = Finding::rises;
      if (last_ && is_blocked(*last_, speed * time)) break;
      if (last_ && disagrees(*last_) && !std::exchange(gradient_tested, true)) {
        const Real harmless =
            plausible_mismatch * smaller(std::abs(last_->sy), clear * least_fall_) / time;
        if (contradicts_gradient(probe_, direction_, time, harmless))
          return Finding::wrong_gradient;
        try_step(time);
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
        // A constraint that blocks most of a trial step makes no plateau.
        const bool free = 4 * last_->ss > (speed * time) * (speed * time);
        if (time >= longest) return falling && free ? Finding::flat : Finding::rises;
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
    return otherwise;
  }

  /// The constraints took back nearly all of a step that rounding could not have swallowed.
  [[nodiscard]] bool is_blocked(const Secant<Real>& sample, Real planned) const {
    const Real little = std::sqrt(epsilon<Real>);
    return planned > little * probe_.scale() && std::sqrt(sample.ss) < little * planned;
  }

  /// Too short to show anything.
  [[nodiscard]] bool is_faint(const Secant<Real>& sample) const {
    return std::abs(sample.rise) + std::abs(sample.sy) <= 16 * least_fall_;
  }

  /// Only a trial step that a convex quadratic fits says how far the cost can fall.
  [[nodiscard]] bool bounds_fall(const Secant<Real>& sample) const {
    return sample.sy > 0 && !is_faint(sample) && !disagrees(sample) &&
           sample.predicted_decrease() <= least_fall_;
  }

  /// A minimum turns the slope round. On a plateau it only fades, or is zero over a visible length.
  [[nodiscard]] bool has_faded(const Secant<Real>& sample) const {
    constexpr auto fading = static_cast<Real>(1e-3);
    // Over a few units in the last place, a gradient that is all rounding can vanish by chance.
    if (sample.relative_length() < 16 * last_places<Real>) return false;
    const bool visible =
        sample.first_slope < 0 || std::sqrt(sample.ss) > fading * fading * probe_.scale();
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
  RATTLEOPT_RARE Finding follow_down(Real time) {
    constexpr int most_trials = 32;
    constexpr Real growth = 4;
    for (int i = 0; i < most_trials && last_ && last_->last_slope < 0; ++i, time *= growth) {
      const Real rise = last_->rise;
      last_ = probe_.try_step(direction_, growth * time);
      if (last_ && last_->rise < rise) continue;
      last_ = probe_.try_step(direction_, time);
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
    counts = probe_.total(counts);
    return counts[0] > 0 && counts[1] > 0;
  }

  /// Solves H x = b by conjugate gradients on differences, until the residual has shrunk by the
  /// factor `enough` or a direction is worth a line search. b comes in `direction_`.
  RATTLEOPT_RARE Finding conjugate_directions(Index budget, Real enough) {
    Point& residual = direction_;
    Point& heading = probe_.scratch.momentum;
    const Point* preconditioned = nullptr;
    const auto squared = [&] {
      probe_.project_force(residual);
      preconditioned = &probe_.preconditioned(residual);
      return probe_.dot(residual, probe_.velocity(*preconditioned));
    };
    Real size = squared();
    heading = *preconditioned;
    const Real goal = enough * enough * size;
    const Real longest = reach * probe_.scale();
    Real length = length_;
    // A trial step that meets very many constraints is expensive, and no product with the Hessian.
    const Index most_fallbacks = probe_.fallbacks() + 1;
    for (Index i = 0; i < budget && size > goal && probe_.fallbacks() <= most_fallbacks; ++i) {
      const Real time = length / probe_.speed(heading);
      if (!is_finite(time)) break;
      // This leaves `time` times the heading in it.
      const auto sample = probe_.times_hessian(heading, time);
      if (!sample) break;
      // Each length is fitted to the curvature that the last one met. Only a stationary start is
      // searched for higher derivatives.
      const bool faint = is_faint(*sample) && !is_stationary(probe_.state);
      const bool blind = faint && std::abs(sample->sy) <= least_fall_;
      if (blind && length >= longest) break;  // the minimum is not isolated
      if (least_fall_ > 0 && (faint || sample->sy > clear * clear * least_fall_)) {
        const Real fitted = std::sqrt(clear * least_fall_ / std::abs(sample->sy));
        length = smaller(length * smaller(fitted, clear), longest);
      }
      if (blind) {
        assign(heading, scaled(1 / time, heading));
        continue;
      }
      if (sample->sy > 0) {
        const Real step = size * time / sample->sy;
        assign(residual, scaled(1, residual) + scaled(-step, probe_.scratch.gradient));
      }
      if (disagrees(*sample)) measure_rounding();
      if (!(sample->sy > 0) || sample->predicted_decrease() > least_fall_ || disagrees(*sample)) {
        direction_ = heading;
        return along_both_ways();
      }
      const Real before = std::exchange(size, squared());
      assign(heading, scaled(1, *preconditioned) + scaled(size / before / time, heading));
      probe_.project(heading);
    }
    return Finding::rises;
  }

  Probe<Point>& probe_;
  Point& direction_;
  Real least_fall_, length_;
  typename Probe<Point>::Sample last_;
  bool measured_ = false;
};

}  // namespace rattleopt::detail
