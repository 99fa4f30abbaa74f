// How `Automatic` chooses each step's size and damping. Scalars only; docs/method.md derives them.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/methods/automatic/step_report.hpp"

namespace rattleopt::detail {

/// The cost along u is modelled as a parabola, whose lowest point lies `overshoot` u behind the end
/// of the stride. The next stride starts there, and is
///
///   u+ = rate (memory u - (r - overshoot z)).
///
/// Its momentum is damped by just the factor that makes u+ conjugate to u.
template <class Real>
class StepRule {
 public:
  enum class Verdict {
    advance,  ///< the step's end is the new state
    detour,   ///< its end is higher, so the state stays, but the course goes on from there
    retreat   ///< its end is of no use
  };

  Real rate = 1;  ///< h^2 / 2
  Real memory = 0;
  Real overshoot = 0;

  /// Stops the motion: the next stride is down the gradient, from the state itself.
  void halt() {
    memory = overshoot = lowest_ = 0;
    detours_ = 0;
    forget_disorder();
  }

  /// The share of the last stride in the next step.
  [[nodiscard]] Real carried() const { return rate * memory - overshoot; }

  /// The rise of the cost from the state to the end of the stride, going by the gradients.
  [[nodiscard]] Real predicted_rise(const StrideProducts<Real>& stride) const {
    return lowest_ + stride.ur - stride.uz / 2;
  }

  /// After a step that could not be taken, or that ended where the cost is not finite.
  void shorten() {
    halt();
    rate /= 4;
  }

  /// After a step so short that rounding swallowed it.
  Verdict lengthen() {
    halt();
    rate = smaller(4 * rate, largest<Real> * eps);
    return Verdict::retreat;
  }

  /// The one rule that accepts a step, or stops the motion and shortens the next.
  Verdict judge(const StepReport<Real>& stride) {
    if (stride.is_lower()) {
      detours_ = 0;
      abandoned_rate_ = 0;
      return Verdict::advance;
    }
    const Real slope = stride.slope();
    const Real best_fraction = slope / (2 * (slope + lowest_ - stride.rise));
    // However far a step overshot, a parabola that fits leads back to the lowest point.
    const bool useful = !stride.on_plateau() && stride.uz > 0 && slope < 0 &&
                        (stride.fits(stride.trusted_mismatch) || best_fraction > gross_overshoot);
    if (useful && ++detours_ <= most_detours) return Verdict::detour;
    const bool from_rest = memory == 0 && overshoot == 0;
    // A second retreat in a row shows that the step is far too long.
    const Real cut = abandoned_rate_ > rate ? sharpest_cut * sharpest_cut : sharpest_cut;
    abandoned_rate_ = larger(abandoned_rate_, rate);
    rate *= from_rest && best_fraction < Real(0.5) ? larger(best_fraction, cut) : Real(0.5);
    rate = larger(rate, smallest_normal<Real> / eps);
    halt();
    return Verdict::retreat;
  }

  /// Plans the next stride, from the products of the last in the metric of the mass. If the mass
  /// has `taken_in` that stride, it does the work of the momentum.
  void plan(const StepReport<Real>& stride, bool lower, bool taken_in) {
    const Real slope = stride.slope();
    if (taken_in) {
      // Starting from the lowest point keeps the strides conjugate, although no line is searched.
      const bool exact =
          stride.fits(stride.exact_mismatch) && std::abs(stride.ur) < farthest_origin * stride.uz;
      move_origin(stride, exact ? stride.ur / stride.uz : (lower ? 0 : 1));
      memory = 0;
      // A wall may have turned the step, so that the mass would propose the same rise again.
      rate = lower ? 1 : smaller(rate, Real(1));
      if (!stride.fits(stride.exact_mismatch)) limit_promise(stride);
    } else if (!(stride.uz > 0)) {
      coast(stride);
    } else if (!(slope < 0) || !(stride.zz > 0)) {
      halt();
      if (stride.zz > 0) rate = stride.uz / stride.zz;
    } else {
      // Going past the end of the stride is safe only as far as the cost has been a parabola.
      const Real mismatch = stride.mismatch();
      const Real reach =
          mismatch > stride.noise ? stride.trusted_mismatch * -slope / mismatch : farthest;
      steer(stride, smaller(-slope / stride.uz, std::clamp(reach, Real(1), farthest)));
    }
    if (!lower) lowest_ += stride.predicted;
  }

  /// Plans again, from the products of the last stride in the metric of a mass that has changed.
  void adopt(const StepReport<Real>& stride) {
    rate = stride.uz / stride.zz;
    memory = larger((stride.zr - overshoot * stride.zz) / stride.uz, Real(0));
    if (!stride.fits(stride.exact_mismatch)) limit_promise(stride);
  }

  /// The rise that caused the last retreat was rounding error, so the rate was cut for nothing.
  void excuse() { rate = abandoned_rate_; }

 private:
  static constexpr Real eps = epsilon<Real>;
  // The figures are those of the seeded problems, with the rule and without it.
  /// Detours save a tenth of the evaluations in open space, as a retreat loses the momentum.
  static constexpr int most_detours = 3;
  /// A parabola that does not fit is of use if its lowest point lies this far along the stride.
  static constexpr auto gross_overshoot = static_cast<Real>(0.4);
  /// Of the rate, in a first retreat. At 0.1, the NIST regressions take 5 % more evaluations.
  static constexpr auto sharpest_cut = static_cast<Real>(0.2);
  /// How many strides ahead the next may start, without a mass that holds the stride and with one.
  static constexpr Real farthest = 4096;
  static constexpr Real farthest_origin = 10;
  /// The growth of the promised fall after a stride off its parabola. It keeps a mass that is
  /// nearly singular from throwing the point away.
  static constexpr Real trust = 10;
  static constexpr auto coasting_growth = static_cast<Real>(1.5);
  /// 1 / curvature is biased towards the stiff modes, so the rate aims this much above it.
  static constexpr auto boldness = static_cast<Real>(1.6);
  /// Dropping the momentum when the disorder has died down finishes a quarter of the runs on
  /// spheres and frames that would otherwise run out of their budget.
  static constexpr auto harmless_disorder = static_cast<Real>(0.04);
  static constexpr auto calm = static_cast<Real>(0.16);

  /// Where the cost curves down there is no lowest point to aim for: go twice as far. The rate
  /// grows less, as it must also suit the stiff directions that this stride did not see.
  void coast(const StrideProducts<Real>& stride) {
    halt();
    rate *= coasting_growth;
    if (stride.ur < 0) memory = 2 / rate;
  }

  void move_origin(const StrideProducts<Real>& stride, Real share) {
    overshoot = share;
    lowest_ = share * (share * stride.uz / 2 - stride.ur);
  }

  /// After a stride off its parabola, the next may promise only so much more.
  void limit_promise(const StepReport<Real>& stride) {
    const Real promise = stride.rr - overshoot * (2 * stride.zr - overshoot * stride.zz);
    const Real most = trust * std::abs(stride.slope());
    if (rate * promise > most && most > 0) rate = most / promise;
  }

  /// Plans a stride from the point at the fraction t of the last one.
  void steer(const StrideProducts<Real>& stride, Real t) {
    move_origin(stride, 1 - t);
    // v = r - overshoot z is the gradient at that point.
    const Real vz = stride.zr - overshoot * stride.zz;
    const Real vv = stride.rr - overshoot * (stride.zr + vz);
    memory = larger(vz / stride.uz, Real(0));
    // A geometric mean of the last rate, the one that would have been best, and 1 / curvature.
    rate *= std::sqrt(std::sqrt(t * (boldness * stride.uz / (stride.zz * rate))));

    // On a quadratic, v is orthogonal to the gradient at the start of the stride, r - z. The cosine
    // of their angle measures the disorder.
    const Real overlap = std::abs(vv - t * vz);
    const Real lengths =
        std::sqrt(std::abs(vv)) * std::sqrt(std::abs(stride.rr - 2 * stride.zr + stride.zz));
    if (has_settled(overlap < lengths ? overlap / lengths : 1)) {
      memory = 0;
      forget_disorder();
    }
  }

  /// Momentum gathered where the cost was far from quadratic would slow the rest of the run, as if
  /// the problem had an extra, soft mode. So it is dropped once the disorder has died down, but
  /// more rarely as the run goes on.
  bool has_settled(Real disorder) {
    steps_ += 1;
    all_steps_ += 1;
    total_disorder_ += disorder;
    recent_disorder_ = (recent_disorder_ + disorder) / 2;
    return total_disorder_ > harmless_disorder &&
           recent_disorder_ * steps_ < calm * total_disorder_ && 10 * steps_ >= all_steps_;
  }
  void forget_disorder() { steps_ = total_disorder_ = 0; }

  Real abandoned_rate_ = 0;  ///< the rate before the retreats since the last advance
  Real lowest_ = 0;  ///< the modelled cost at the start of the stride, less that of the state
  Real steps_ = 0, all_steps_ = 0, total_disorder_ = 0, recent_disorder_ = 0;
  int detours_ = 0;
};

}  // namespace rattleopt::detail
