// How much of a change of the cost may be rounding error.
#pragma once

#include "rattleopt/detail/momentum/step_report.hpp"

namespace rattleopt::detail {

/// The noise is estimated where the values stop following the gradient, and an estimate holds only
/// near the value at which it was made.
template <class Real>
class NoiseLevel {
 public:
  explicit NoiseLevel(Real first_value) : first_value_(first_value) {}

  void before_step(auto& probe) {
    ++steps_;
    if (std::exchange(estimate_due_, false)) set(probe.measured_rounding(), probe.state.value);
  }

  /// Completes a report.
  void assess(StepReport<Real>& step) {
    step.noise = margin * epsilon<Real> * std::abs(step.before) + measured(step.before);
    step.first = step.before == first_value_;
    const Real mismatch = step.mismatch();
    if (mismatch <= step.noise || mismatch <= step.trusted_mismatch * std::abs(step.slope()))
      return;
    if (steps_ < 2 * last_step_ + fewest_blind_steps && last_step_ > 0) {
      // The level is roughly known for as long again as the run had lasted.
      const Real shrunk = smaller(std::abs(step.before / measured_at_), Real(1));
      estimate_due_ = steps_ > last_step_ + 2 && mismatch <= margin * measured_ * shrunk;
    } else {
      // A cost is rounded like its largest term, which may be as large as it ever was.
      estimate_due_ = step.jumped() || mismatch <= margin * margin * epsilon<Real> *
                                                       std::abs(first_value_ - step.before);
    }
  }

  /// Whether a rejected rise is noise that perturbing x does not detect, as in 1 - cos x next to 0:
  /// a jump that is small beside the cost, on a steepest-descent step that left the gradient as it
  /// was. Without this, half of the runs to such a minimum stall.
  bool explains(const StepReport<Real>& step, const auto& measure_step) {
    constexpr auto small_share = static_cast<Real>(1e-4);
    if (!step.jumped() || !(16 * step.yy < step.rr) || !(step.rise > step.noise)) return false;
    const Real size = larger(std::abs(first_value_ - step.before), std::abs(step.before));
    // A cost is rounded like its largest term, which may be its curvature times q.q.
    const Secant<Real> move = measure_step();
    const Real term = move.ss > 0 ? std::sqrt(move.yy) / std::sqrt(move.ss) * move.qq : 0;
    if (!(step.rise < larger(small_share * size, margin * epsilon<Real> * term))) return false;
    set(margin * step.rise, step.before);
    return true;
  }

 private:
  static constexpr Real margin = 4 * rounding_margin<Real>;  ///< a report combines four numbers
  /// An estimate expires once the cost has fallen by this multiple of it.
  static constexpr Real lifetime = 1024;
  static constexpr Index fewest_blind_steps = 8;

  Real measured(Real value) const {
    return measured_at_ - value <= lifetime * measured_ ? measured_ : 0;
  }

  void set(Real level, Real value) {
    measured_ = larger(level, measured(value));
    measured_at_ = value;
    last_step_ = steps_;
  }

  Real first_value_, measured_ = 0, measured_at_ = 0;
  Index steps_ = 0, last_step_ = 0;
  bool estimate_due_ = false;
};

}  // namespace rattleopt::detail
