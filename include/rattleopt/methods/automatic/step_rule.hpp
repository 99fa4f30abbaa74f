// How `Automatic` chooses each step's size and damping. Scalars only; docs/method.md derives them.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/methods/automatic/step_report.hpp"

namespace rattleopt::detail {

/// The cost along u is modelled as a parabola, whose lowest point lies `offset` u behind the end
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

  Real alpha = 1;  ///< h^2 / 2
  Real beta = 0;
  Real offset = 0;

  /// Stops the motion: the next stride is down the gradient, from the state itself.
  void halt() {
    beta = offset = origin_rise_ = 0;
    detours_ = 0;
    begin_cycle();
  }

  /// The share of the last stride in the next step.
  [[nodiscard]] Real carried() const { return alpha * beta - offset; }

  /// The rise of the cost from the state to the end of the stride, going by the gradients.
  [[nodiscard]] Real predicted_rise(const SecantProducts<Real>& step) const {
    return origin_rise_ + step.sr - step.sy / 2;
  }

  /// After a step that could not be taken, or that ended where the cost is not finite.
  void shorten() {
    halt();
    alpha /= 4;
  }

  /// After a step so short that rounding swallowed it.
  Verdict lengthen() {
    halt();
    alpha = smaller(4 * alpha, largest<Real> * eps);
    return Verdict::retreat;
  }

  /// The one rule that accepts a step, or stops the motion and shortens the next.
  Verdict judge(const StepReport<Real>& step) {
    if (step.is_lower()) {
      detours_ = 0;
      rejected_alpha_ = 0;
      return Verdict::advance;
    }
    const Real slope = step.slope();
    const Real best_fraction = slope / (2 * (slope + origin_rise_ - step.rise));
    // However far a step overshot, a parabola that fits leads back to the lowest point.
    const bool useful = !step.on_plateau() && step.sy > 0 && slope < 0 &&
                        (step.fits(step.trusted_mismatch) || best_fraction > least_useful_fraction);
    if (useful && ++detours_ <= most_detours) return Verdict::detour;
    const bool from_rest = beta == 0 && offset == 0;
    // A second retreat in a row shows that the step is far too long.
    const Real cut = rejected_alpha_ > alpha ? sharpest_cut * sharpest_cut : sharpest_cut;
    rejected_alpha_ = larger(rejected_alpha_, alpha);
    alpha *= from_rest && best_fraction < Real(0.5) ? larger(best_fraction, cut) : Real(0.5);
    alpha = larger(alpha, smallest_normal<Real> / eps);
    halt();
    return Verdict::retreat;
  }

  /// Plans the next stride, from the products of the last in the metric of the mass. If the mass
  /// has `absorbed` that stride, it does the work of the momentum.
  void plan(const StepReport<Real>& step, bool lower, bool absorbed) {
    const Real slope = step.slope();
    if (absorbed) {
      // Starting from the lowest point keeps the strides conjugate, although no line is searched.
      const bool exact =
          step.fits(step.exact_mismatch) && std::abs(step.sr) < farthest_origin * step.sy;
      move_origin(step, exact ? step.sr / step.sy : (lower ? 0 : 1));
      beta = 0;
      // A wall may have turned the step, so that the mass would propose the same rise again.
      alpha = lower ? 1 : smaller(alpha, Real(1));
      if (!step.fits(step.exact_mismatch)) limit_promise(step);
    } else if (!(step.sy > 0)) {
      follow_negative_curvature(step);
    } else if (!(slope < 0) || !(step.yy > 0)) {
      halt();
      if (step.yy > 0) alpha = step.sy / step.yy;
    } else {
      // Going past the end of the stride is safe only as far as the cost has been a parabola.
      const Real mismatch = step.mismatch();
      const Real reach =
          mismatch > step.noise ? step.trusted_mismatch * -slope / mismatch : farthest;
      conjugate(step, smaller(-slope / step.sy, std::clamp(reach, Real(1), farthest)));
    }
    if (!lower) origin_rise_ += step.predicted;
  }

  /// Plans again, from the products of the last stride in the metric of a mass that has changed.
  void adopt(const StepReport<Real>& step) {
    alpha = step.sy / step.yy;
    beta = larger((step.yr - offset * step.yy) / step.sy, Real(0));
    if (!step.fits(step.exact_mismatch)) limit_promise(step);
  }

  /// The rise that caused the last retreat was rounding error, so the rate was cut for nothing.
  void excuse() { alpha = rejected_alpha_; }

 private:
  static constexpr Real eps = epsilon<Real>;
  // The figures are those of the seeded problems, with the rule and without it.
  /// Detours save a tenth of the evaluations in open space, as a retreat loses the momentum.
  static constexpr int most_detours = 3;
  /// A parabola that does not fit is of use if its lowest point lies this far along the stride.
  static constexpr auto least_useful_fraction = static_cast<Real>(0.4);
  /// Of the rate, in a first retreat. At 0.1, the NIST regressions take 5 % more evaluations.
  static constexpr auto sharpest_cut = static_cast<Real>(0.2);
  /// How many strides ahead the next may start, without a mass that holds the stride and with one.
  static constexpr Real farthest = 4096;
  static constexpr Real farthest_origin = 10;
  /// The growth of the promised fall after a stride off its parabola. It keeps a mass that is
  /// nearly singular from throwing the point away.
  static constexpr Real trust = 10;
  static constexpr auto growth_if_concave = static_cast<Real>(1.5);
  /// 1 / curvature is biased towards the stiff modes, so the rate aims this much above it.
  static constexpr auto boldness = static_cast<Real>(1.6);
  /// Dropping the momentum when the disorder has died down finishes a quarter of the runs on
  /// spheres and frames that would otherwise run out of their budget.
  static constexpr auto harmless_loss = static_cast<Real>(0.04);
  static constexpr auto calm = static_cast<Real>(0.16);

  /// Where the cost curves down there is no lowest point to aim for: go twice as far. The rate
  /// grows less, as it must also suit the stiff directions that this stride did not see.
  void follow_negative_curvature(const SecantProducts<Real>& step) {
    halt();
    alpha *= growth_if_concave;
    if (step.sr < 0) beta = 2 / alpha;
  }

  void move_origin(const SecantProducts<Real>& step, Real share) {
    offset = share;
    origin_rise_ = share * (share * step.sy / 2 - step.sr);
  }

  /// After a stride off its parabola, the next may promise only so much more.
  void limit_promise(const StepReport<Real>& step) {
    const Real promise = step.rr - offset * (2 * step.yr - offset * step.yy);
    const Real most = trust * std::abs(step.slope());
    if (alpha * promise > most && most > 0) alpha = most / promise;
  }

  /// Plans a stride from the point at the fraction t of the last one.
  void conjugate(const SecantProducts<Real>& step, Real t) {
    move_origin(step, 1 - t);
    // v = r - overshoot z is the gradient at that point.
    const Real vy = step.yr - offset * step.yy;
    const Real vv = step.rr - offset * (step.yr + vy);
    beta = larger(vy / step.sy, Real(0));
    // A geometric mean of the last rate, the one that would have been best, and 1 / curvature.
    alpha *= std::sqrt(std::sqrt(t * (boldness * step.sy / (step.yy * alpha))));

    // On a quadratic, v is orthogonal to the gradient at the start of the stride, r - z. The cosine
    // of their angle measures the disorder.
    const Real overlap = std::abs(vv - t * vy);
    const Real lengths =
        std::sqrt(std::abs(vv)) * std::sqrt(std::abs(step.rr - 2 * step.yr + step.yy));
    if (restart_is_due(overlap < lengths ? overlap / lengths : 1)) {
      beta = 0;
      begin_cycle();
    }
  }

  /// Momentum gathered where the cost was far from quadratic would slow the rest of the run, as if
  /// the problem had an extra, soft mode. So it is dropped once the disorder has died down, but
  /// more rarely as the run goes on.
  bool restart_is_due(Real loss) {
    steps_ += 1;
    all_steps_ += 1;
    total_loss_ += loss;
    recent_loss_ = (recent_loss_ + loss) / 2;
    return total_loss_ > harmless_loss && recent_loss_ * steps_ < calm * total_loss_ &&
           10 * steps_ >= all_steps_;
  }
  void begin_cycle() { steps_ = total_loss_ = 0; }

  Real rejected_alpha_ = 0;  ///< the rate before the retreats since the last advance
  Real origin_rise_ = 0;  ///< the modelled cost at the start of the stride, less that of the state
  Real steps_ = 0, all_steps_ = 0, total_loss_ = 0, recent_loss_ = 0;
  int detours_ = 0;
};

}  // namespace rattleopt::detail
