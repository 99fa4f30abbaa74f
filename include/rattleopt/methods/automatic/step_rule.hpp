// How `Automatic` chooses each step's size and damping. Scalars only; docs/method.md derives them.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/methods/automatic/noise_level.hpp"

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
    memory = overshoot = lowest_ = doubt_ = 0;
    detours_ = 0;
    forget_disorder();
  }

  /// The rise of the cost from the state to the end of the stride, going by the gradients.
  [[nodiscard]] Real predicted_rise(const StrideProducts<Real>& stride) const {
    return lowest_ + stride.ur - stride.uz / 2;
  }

  /// Judges a step, and plans the next one.
  Verdict review(const StepReport<Real>& stride) {
    const Real slope = stride.slope();
    const Real mismatch = stride.mismatch();
    const bool from_rest = memory == 0 && overshoot == 0;
    const bool lower = stride.is_lower();
    if (lower) {
      detours_ = 0;
      abandoned_rate_ = 0;
    } else {
      const Real best_fraction = slope / (2 * (slope + lowest_ - stride.rise));
      // However far a step overshot, a parabola that fits leads back to the lowest point.
      const bool useful = !stride.on_plateau() && stride.uz > 0 && slope < 0 &&
                          (stride.fits() || best_fraction > gross_overshoot);
      if (!useful || ++detours_ > most_detours) {
        abandoned_rate_ = larger(abandoned_rate_, rate);
        rate *= from_rest && best_fraction < Real(0.5) ? larger(best_fraction, sharpest_cut)
                                                       : Real(0.5);
        rate = larger(rate, smallest_normal<Real> / eps);
        halt();
        return Verdict::retreat;
      }
    }

    if (!(stride.uz > 0)) {
      coast(stride);
    } else if (!(slope < 0) || !(stride.zz > 0)) {
      halt();
      if (stride.zz > 0) rate = stride.uz / stride.zz;
    } else {
      // Going past the end of the stride is safe only as far as the cost has been a parabola. It
      // also magnifies the errors of all earlier estimates, which must not come to feed on
      // themselves.
      const Real gradient = std::sqrt(stride.rr);
      Real reach = mismatch > stride.noise ? stride.trusted_mismatch * -slope / mismatch : farthest;
      if (doubt_ > most_doubt * gradient) reach = 1;
      steer(stride, smaller(-slope / stride.uz, std::clamp(reach, Real(1), farthest)));
      doubt_ = std::abs(overshoot) * (doubt_ + gradient);
    }
    if (lower) return Verdict::advance;
    lowest_ += stride.predicted;
    return Verdict::detour;
  }

  /// The rise that caused the last retreat was rounding error, so the rate was cut for nothing.
  void excuse() { rate = abandoned_rate_; }

 private:
  static constexpr Real eps = epsilon<Real>;
  // Fitted on one half of a set of problems, and checked on the other half.
  static constexpr int most_detours = 3;
  static constexpr Real farthest = 4096;
  static constexpr Real most_doubt = 500;
  static constexpr auto gross_overshoot = static_cast<Real>(0.02);
  static constexpr auto sharpest_cut = static_cast<Real>(0.05);
  static constexpr auto boldness = static_cast<Real>(1.6);
  static constexpr auto harmless_disorder = static_cast<Real>(0.04);
  static constexpr auto calm = static_cast<Real>(0.16);

  /// Where the cost curves down there is no lowest point to aim for: go twice as far. The rate
  /// grows less, as it must also suit the stiff directions that this stride did not see.
  void coast(const StrideProducts<Real>& stride) {
    halt();
    rate *= Real(1.5);
    if (stride.ur < 0) memory = 2 / rate;
  }

  /// Plans a stride from the point at the fraction t of the last one.
  void steer(const StrideProducts<Real>& stride, Real t) {
    overshoot = 1 - t;
    lowest_ = overshoot * (overshoot * stride.uz / 2 - stride.ur);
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
  Real doubt_ = 0;   ///< the gradients that went into the one estimated there, as magnified
  Real steps_ = 0, all_steps_ = 0, total_disorder_ = 0, recent_disorder_ = 0;
  int detours_ = 0;
};

}  // namespace rattleopt::detail
