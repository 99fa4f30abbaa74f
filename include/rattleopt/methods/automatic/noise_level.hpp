// How much of a change of the cost may be rounding error.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/methods/automatic/step_report.hpp"

namespace rattleopt::detail {

/// Rounding is measured where the values stop following the gradient, and a measurement holds only
/// near the value at which it was taken.
template <class Real>
class NoiseLevel {
 public:
  explicit NoiseLevel(Real first_value) : first_value_(first_value) {}

  void before_step(auto& probe) {
    ++steps_;
    if (std::exchange(in_doubt_, false)) set(probe.measured_rounding(), probe.state.value);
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
      in_doubt_ = steps_ > last_step_ + 2 && mismatch <= margin * measured_ * shrunk;
    } else {
      // A cost is rounded like its largest term, which may be as large as it ever was.
      in_doubt_ = step.jumped() || mismatch <= margin * margin * epsilon<Real> *
                                                   std::abs(first_value_ - step.before);
    }
  }

 private:
  static constexpr Real margin = 64;  ///< between one rounding error and a bound on all
  static constexpr Real lifetime =
      1024;  ///< of a measurement: a fall of the cost, in its own units
  static constexpr Index fewest_blind_steps = 8;

  [[nodiscard]] Real measured(Real value) const {
    return measured_at_ - value <= lifetime * measured_ ? measured_ : 0;
  }

  void set(Real level, Real value) {
    measured_ = larger(level, measured(value));
    measured_at_ = value;
    last_step_ = steps_;
  }

  Real first_value_;
  Real measured_ = 0, measured_at_ = 0;
  Index steps_ = 0, last_step_ = 0;
  bool in_doubt_ = false;
};

}  // namespace rattleopt::detail
