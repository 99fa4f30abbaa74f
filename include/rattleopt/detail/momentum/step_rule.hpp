// How `Automatic` chooses the next step. Scalars only; docs/method.md states the algorithm.
#pragma once

#include "rattleopt/detail/momentum/step_report.hpp"

namespace rattleopt::detail {

/// Nonlinear conjugate gradients with no line search. The minimiser of the quadratic model along s
/// lies `offset` s before the end of s, and the gradient there is v = r - offset y. The next step
/// starts from that minimiser, and is
///
///   s+ = alpha (beta s - M^-1 v),   alpha = h^2 / 2,   beta = max(v'M^-1 y / s'y, 0).
///
/// This is the formula of Hestenes and Stiefel (1952), cut off at 0 as by Gilbert and Nocedal
/// (1992).
template <class Real>
class StepRule {
 public:
  Real alpha() const { return alpha_; }
  Real step_size() const { return std::sqrt(2 * alpha_); }
  Real offset() const { return offset_; }
  /// The coefficient of s in the move from the end of s to the end of s+.
  Real carried() const { return alpha_ * beta_ - offset_; }
  /// The model's value at the start of s+, less the cost at the iterate.
  Real origin_rise() const { return origin_rise_; }

  /// The next step is one of steepest descent from the iterate.
  void restart() { beta_ = offset_ = origin_rise_ = cycle_steps_ = total_loss_ = 0; }
  void restart(Real alpha) {
    restart();
    alpha_ = alpha;
  }

  /// Makes the next step keep the velocity that s holds.
  void keep_velocity() { beta_ = 2 / step_size(); }

  /// Halves h, after a step that could not be taken or that ended where the cost is not finite.
  void shorten() { restart(alpha_ / 4); }

  /// Doubles h, after a step that was lost in rounding.
  void lengthen() { restart(smaller(4 * alpha_, largest<Real> * eps)); }

  /// Backtracks after a rejected step: by safeguarded interpolation if that was one of steepest
  /// descent, and else by half.
  void backtrack(const StepReport<Real>& step) {
    const bool steepest = beta_ == 0 && offset_ == 0;
    const Real fraction = step.interpolated_minimizer();
    // A second rejection in a row shows that the step is far too long.
    const Real cut = rejected_alpha_ > alpha_ ? sharpest_cut * sharpest_cut : sharpest_cut;
    rejected_alpha_ = larger(rejected_alpha_, alpha_);
    const Real factor = steepest && fraction < Real(0.5) ? larger(fraction, cut) : Real(0.5);
    restart(larger(alpha_ * factor, smallest_normal<Real> / eps));
  }

  /// The rise that caused the last rejection has turned out to be noise.
  void undo_backtracking() { alpha_ = rejected_alpha_; }

  /// Plans s+ after a step that was `accepted`, or else non-monotone. If a quasi-Newton mass has
  /// `absorbed` the pair, then M^-1 y = s, and s+ is conjugate to s with beta = 0.
  void plan(const StepReport<Real>& step, bool accepted, bool absorbed) {
    const Real slope = step.slope();
    if (accepted) rejected_alpha_ = 0;
    if (absorbed) {
      // Starting from the minimiser gives BFGS the conjugate steps of an exact line search.
      const bool exact =
          step.fits(step.exact_mismatch) && std::abs(step.sr) < largest_offset * step.sy;
      move_origin(step, exact ? step.sr / step.sy : (accepted ? 0 : 1));
      beta_ = 0;
      // If an inequality bent the step, the unit step would meet the same rise again.
      alpha_ = accepted ? 1 : smaller(alpha_, Real(1));
      if (!step.fits(step.exact_mismatch)) limit_predicted_decrease(step);
    } else if (!(step.sy > 0)) {
      follow_negative_curvature(step);
    } else if (!(slope < 0) || !(step.yy > 0)) {
      restart(step.yy > 0 ? step.sy / step.yy : alpha_);
    } else {
      // Extrapolation is safe only as far as the values have confirmed the model.
      const Real mismatch = step.mismatch();
      const Real reach =
          mismatch > step.noise ? step.trusted_mismatch * -slope / mismatch : farthest;
      conjugate(step, smaller(-slope / step.sy, std::clamp(reach, Real(1), farthest)));
    }
    if (!accepted) origin_rise_ += step.predicted;
  }

  /// Plans again after the mass has changed, with the step length of Barzilai and Borwein (1988).
  void replan(const StepReport<Real>& step) {
    alpha_ = step.sy / step.yy;
    beta_ = larger((step.yr - offset_ * step.yy) / step.sy, Real(0));
    if (!step.fits(step.exact_mismatch)) limit_predicted_decrease(step);
  }

  /// After a non-monotone step, s has been redefined to lead from the start of s+ to the iterate.
  void measure_from_iterate() { offset_ = 1; }

 private:
  static constexpr Real eps = epsilon<Real>;
  // The figures are those of the yardstick, with the rule and without it.
  /// The least factor by which a first rejection multiplies alpha. At 0.1, the NIST regressions
  /// take 5 % more evaluations.
  static constexpr auto sharpest_cut = static_cast<Real>(0.2);
  /// Bounds on extrapolation, in units of s: without a quasi-Newton mass, and with one.
  static constexpr Real farthest = 4096;
  static constexpr Real largest_offset = 10;
  /// Bounds the growth of the predicted decrease, as a trust region would, so that a mass that is
  /// nearly singular cannot make a huge step.
  static constexpr Real trust = 10;
  static constexpr auto growth_if_concave = static_cast<Real>(1.5);
  /// s'y / y'y is biased towards the large eigenvalues, so alpha aims this much above it.
  static constexpr auto bias_correction = static_cast<Real>(1.6);
  /// The thresholds of `restart_is_due`. That test finishes a quarter of the runs on spheres and
  /// Stiefel manifolds that would otherwise exhaust their budget.
  static constexpr auto harmless_loss = static_cast<Real>(0.04);
  static constexpr auto recovered = static_cast<Real>(0.16);

  /// A concave model has no minimiser, so s doubles. alpha grows less, as it must also suit the
  /// directions of large curvature that s did not sample.
  void follow_negative_curvature(const SecantProducts<Real>& step) {
    restart(alpha_ * growth_if_concave);
    if (step.sr < 0) beta_ = 2 / alpha_;
  }

  void move_origin(const SecantProducts<Real>& step, Real offset) {
    offset_ = offset;
    origin_rise_ = offset * (offset * step.sy / 2 - step.sr);
  }

  /// Keeps alpha v'M^-1 v <= trust |slope|, after a step that its model did not fit.
  void limit_predicted_decrease(const StepReport<Real>& step) {
    const Real vv = step.rr - offset_ * (2 * step.yr - offset_ * step.yy);
    const Real most = trust * std::abs(step.slope());
    if (alpha_ * vv > most && most > 0) alpha_ = most / vv;
  }

  /// Plans a step from the point at the fraction t of s.
  void conjugate(const SecantProducts<Real>& step, Real t) {
    move_origin(step, 1 - t);
    const Real vy = step.yr - offset_ * step.yy;
    const Real vv = step.rr - offset_ * (step.yr + vy);
    beta_ = larger(vy / step.sy, Real(0));
    // A geometric mean of alpha (twice), the t alpha that would have been best, and s'y / y'y.
    alpha_ *= std::sqrt(std::sqrt(t * (bias_correction * step.sy / (step.yy * alpha_))));

    // On a quadratic, v is orthogonal to r - y, the gradient at the start of s.
    const Real overlap = std::abs(vv - t * vy);
    const Real lengths =
        std::sqrt(std::abs(vv)) * std::sqrt(std::abs(step.rr - 2 * step.yr + step.yy));
    if (restart_is_due(overlap < lengths ? overlap / lengths : 1))
      beta_ = cycle_steps_ = total_loss_ = 0;
  }

  /// `loss` is the loss of orthogonality, a cosine. Powell (1977) restarts while it is large. This
  /// test restarts once it has become small again, when the cost is nearly quadratic and the
  /// directions from before would only slow the run, and after a tenth of the run at the soonest.
  bool restart_is_due(Real loss) {
    cycle_steps_ += 1;
    all_steps_ += 1;
    total_loss_ += loss;
    recent_loss_ = (recent_loss_ + loss) / 2;
    return total_loss_ > harmless_loss && recent_loss_ * cycle_steps_ < recovered * total_loss_ &&
           10 * cycle_steps_ >= all_steps_;
  }

  Real alpha_ = 1, beta_ = 0, offset_ = 0, origin_rise_ = 0;
  Real rejected_alpha_ = 0;  ///< the largest that was rejected since the last accepted step
  Real cycle_steps_ = 0, all_steps_ = 0, total_loss_ = 0, recent_loss_ = 0;
};

}  // namespace rattleopt::detail
