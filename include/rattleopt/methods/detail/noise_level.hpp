// How large a change of the cost `Automatic` takes for rounding error.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

/// Rounding is measured where the values stop following the gradient, and a measurement holds only
/// near the value at which it was taken.
template <class Real>
class NoiseLevel {
 public:
  explicit NoiseLevel(Real first_value) : first_value_(first_value) {}

  [[nodiscard]] Real at(Real value) const {
    const bool current = measured_at_ - value <= lifetime * measured_;
    return margin * epsilon<Real> * std::abs(value) + (current ? measured_ : 0);
  }

  /// Whether rounding that has not been measured could explain this mismatch. A cost is rounded
  /// like its largest term, which may be as large as it ever was. After a measurement, the level is
  /// roughly known for as long again as the run has lasted.
  [[nodiscard]] bool could_explain(Real mismatch, Real value, Index step) const {
    if (step < next_blind_measurement_)
      return step > last_step_ + 2 && mismatch <= margin * measured_;
    return mismatch <= margin * margin * epsilon<Real> * std::abs(first_value_ - value);
  }
  [[nodiscard]] bool may_measure_blindly(Index step) const {
    return step >= next_blind_measurement_;
  }

  /// The most that may be put down to rounding without a measurement: half the digits.
  [[nodiscard]] Real bound(Real value) const {
    return std::sqrt(epsilon<Real>) * std::max(std::abs(first_value_ - value), std::abs(value));
  }

  void set(Real level, Real value, Index step) {
    measured_ = std::max(level, measured_at_ - value <= lifetime * measured_ ? measured_ : 0);
    measured_at_ = value;
    last_step_ = step;
    next_blind_measurement_ = 2 * step + 8;
  }

  static constexpr Real margin = 64;  ///< between one rounding error and a bound on all

 private:
  static constexpr Real lifetime = 1024;  ///< a fall of the cost, in units of the level

  Real first_value_;
  Real measured_ = 0, measured_at_ = 0;
  Index last_step_ = 0, next_blind_measurement_ = 0;
};

}  // namespace rattleopt::detail
