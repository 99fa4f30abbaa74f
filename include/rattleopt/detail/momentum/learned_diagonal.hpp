// Learning a diagonal mass from gradients alone. With S the present scales and v a vector of random
// signs, the root mean square of S H S v is the length of each row of S H S, and the scales are
// changed to make these alike. This is the matrix-free equilibration of Bradley and Murray (2011).
#pragma once

#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// M^-1 = S B S, where B is the inverse of the mass below. It holds no vector until it has learned.
template <PointType Point, class Below, class Real = RealOf<Point>>
class LearnedDiagonal : public Below {
 public:
  /// Turns the learning on. Until then this is the mass below. A small point gets its vectors now,
  /// so that the loop allocates nothing.
  void learn_diagonal(const Point* small_point = nullptr) {
    learns_ = true;
    if (small_point != nullptr) scales_ = work_ = *small_point;
  }

  bool is_unit() const { return !scaled_ && Below::is_unit(); }

  void apply(Probe<Point>& probe, const Point& q, const Point& force, Point& result) {
    if (!scaled_) return Below::apply(probe, q, force, result);
    if (Below::is_unit()) {
      sweep([](auto& /*sums*/, auto& to, auto s, auto r) { to = s * (s * r); }, written(result),
            scales_, force);
      return;
    }
    work_ = force;
    scale(work_);
    Below::apply(probe, q, work_, result);
    scale(result);
  }

  void clear() {
    Below::clear();
    scaled_ = false;
  }

  void request_reset() {
    Below::request_reset();
    reset_due_ = true;
  }

  bool refresh(Probe<Point>& probe, const Progress<Point>& progress) {
    if (Below::refresh(probe, progress)) {
      scaled_ = false;
      return true;
    }
    return learns_ && !progress.covered && (reset_due_ || progress.step >= next_test_ / 2) &&
           review(probe, progress);
  }

 private:
  static constexpr Index first_test = 32;
  static constexpr int probes = 8;            ///< in a pass
  static constexpr Real alike = 4;            ///< rows that differ by less need no further pass
  static constexpr Real worthwhile_gain = 5;  ///< in the condition number
  /// Each pass halves the digits by which the rows differ, and at a reset those may be very many.
  /// Learning at once after a reset prevents most false convergences of the NIST regressions.
  static constexpr int usual_passes = 2;
  static constexpr int passes_after_reset = 8;

  RATTLEOPT_RARE bool review(Probe<Point>& probe, const Progress<Point>& progress) {
    const bool resets = std::exchange(reset_due_, false);
    if (!resets && !is_due(progress.step, probe.state.gradient_norm)) return false;
    // A probe raises the cost by a small share of a step's fall, but by half its digits at least.
    constexpr auto share = static_cast<Real>(1e-4);
    const Real rise =
        larger(share * progress.fall, std::sqrt(epsilon<Real>) * std::abs(probe.state.value));
    too_high_ = rise / std::sqrt(epsilon<Real>);
    const auto count = static_cast<Real>(probe.space().coordinates);
    const Real time = std::sqrt(rise / count) * std::sqrt(progress.alpha);
    const Advice advice = resets ? Advice::learn : sample_advice(probe, time, progress.last_step);
    if (advice == Advice::learn) learn(probe, time, resets ? passes_after_reset : usual_passes);
    if (advice == Advice::clear) scaled_ = false;
    return advice != Advice::keep;
  }

  /// Tests come at doubling intervals, and not while the gradient falls fast.
  bool is_due(Index step, Real gradient_norm) {
    // At this rate five more digits take fewer steps than learning does.
    constexpr auto fast_rate = static_cast<Real>(0.85);
    constexpr auto fast_fall = static_cast<Real>(1e-3);
    if (step == next_test_ / 2) norm_mark_ = gradient_norm;
    if (step < next_test_) return false;
    next_test_ = 2 * step;
    const Real slow = larger(fast_fall, std::pow(fast_rate, static_cast<Real>(step) / 2));
    return gradient_norm > slow * std::exchange(norm_mark_, gradient_norm);
  }

  /// `sample_advice` decides from one product with the Hessian whether to learn. The last step
  /// shows which coordinates move slowly. Scaling lowers the condition number by about the factor
  /// by which their rows are shorter than the longest.
  enum class Advice { keep, learn, clear };
  Advice sample_advice(Probe<Point>& probe, Real time, const Point& last_step) {
    const Point* const rows = sample_rows(probe, time);
    if (rows == nullptr) return Advice::keep;
    Point& slow = probe.product();
    slow = last_step;
    probe.active_set().clear_active(slow);
    const Real unit = 1 / probe.norm(*rows);
    const Real step_unit = 1 / probe.norm(last_step);
    std::array<Real, 3> sums{};
    for_each_entry(
        [&](Real row, Real s, Real scale) {
          row = std::abs(row) * unit;
          s *= step_unit / (scaled_ ? scale : 1);
          sums[0] += (row * row) * (row * row);
          sums[1] += s * s;
          sums[2] += row * s * s;
        },
        *rows, slow, scaled_ ? scales_ : last_step);
    const auto [fourth_powers, weight, weighted_rows] = probe.total(sums);
    const Real longest = std::sqrt(fourth_powers);
    const Real stiffness = longest / unit / time;
    if (!scaled_) plain_stiffness_ = stiffness;
    if (scaled_ && weight * stiffness > plain_stiffness_) {
      least_gain_ *= least_gain_;
      return Advice::clear;
    }
    return longest * weight > least_gain_ * weighted_rows ? Advice::learn : Advice::keep;
  }

  /// Changes the scales, pass by pass, until the rows are alike.
  void learn(Probe<Point>& probe, Real time, int most_passes) {
    work_ = probe.state.position;
    if (!std::exchange(scaled_, true)) fill(scales_ = work_, 1);
    for (int pass = 0; pass < most_passes; ++pass) {
      fill(work_, 0);
      Real unit = 0;
      for (int i = 0; i < probes; ++i) {
        const Point* const rows = sample_rows(probe, time);
        if (rows == nullptr) return;
        if (i == 0) unit = 1 / probe.norm(*rows);
        for_each_entry([=](Real& sum, Real y) { sum += (unit * y) * (unit * y); }, work_, *rows);
      }
      if (!is_finite(unit) || rescale(probe) < alike) return;
    }
  }

  /// B S H S v, in the probe's `move`; null if the evaluation failed.
  const Point* sample_rows(Probe<Point>& probe, Real time) {
    Point& move = probe.move();
    probe.fill_pseudo_random(move);
    // The sizes vary too, or the entries of a row could cancel exactly.
    for_each_coordinate(move, [=](Real& x) { x = time * (x + std::copysign(Real(0.5), x)); });
    if (scaled_) scale(move);
    // A bound that cut the move short would make the projected gradient jump.
    probe.active_set().turn_inward(probe.state.position, move);
    probe.project(move);
    const auto sample = probe.times_hessian(move, 1);
    if (!sample) return nullptr;
    // The move knows nothing of the mass below, and may be far too long where that is heavy.
    if (!Below::is_unit() && sample->rise > too_high_) return nullptr;
    Point& change = probe.product();
    if (scaled_) scale(change);
    Below::apply(probe, probe.state.position, change, move);
    probe.active_set().clear_active(move);
    return &move;
  }

  /// Lengthens each row, whose square is in the workspace, to that of the longest, so that the step
  /// size stays right. Returns the typical factor by which the rows differed.
  Real rescale(Probe<Point>& probe) {
    // A row that shows nothing may only be lost in rounding, so it grows by a bounded factor.
    constexpr auto shortest = static_cast<Real>(1e-8);
    const auto [squares, fourth_powers] = probe.total(sweep<2>(
        [](auto& sum, auto square) {
          sum[0] += square;
          sum[1] += square * square;
        },
        work_));
    const Real longest = std::sqrt(fourth_powers / squares);
    if (!is_normal(longest)) return 1;
    std::array<Real, 2> growth{};
    for_each_entry(
        [&](Real& scale, Real square, Real force) {
          // The cost does not depend on such a coordinate, or a bound holds it.
          if (force == 0 && square == 0) return;
          const Real factor = 1 / larger(std::sqrt(square) / longest, shortest);
          scale *= std::sqrt(factor);
          growth[0] += 1;
          growth[1] += factor;
        },
        scales_, work_, probe.state.gradient);
    growth = probe.total(growth);
    return growth[1] / growth[0];
  }

  void scale(Point& v) const {
    sweep([](auto& /*sums*/, auto& x, auto s) { x = s * x; }, written(v), scales_);
  }

  Point scales_, work_;
  Index next_test_ = first_test;
  Real norm_mark_ = 0;
  Real too_high_ = 0;         ///< a rise of the cost at which a probe has left its parabola
  Real plain_stiffness_ = 0;  ///< the longest rows without scales
  Real least_gain_ = worthwhile_gain;
  bool learns_ = false, scaled_ = false, reset_due_ = false;
};

}  // namespace rattleopt::detail
