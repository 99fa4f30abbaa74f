// What a step of `Automatic` did to the cost and to its gradient.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/probe/probe.hpp"

namespace rattleopt::detail {

/// Inner products of the last stride u, the change z of the gradient along it, and the gradient r
/// at its end. Those of two forces may be taken with M^-1 between them.
template <class Real>
struct SecantProducts {
  Real sy, sr, yy, yr, rr;
};

template <class Real>
struct StepReport : SecantProducts<Real> {
  Real before;         ///< the cost where the step began
  Real rise;           ///< from there
  Real predicted;      ///< the rise, going by the gradients
  bool first = false;  ///< no step has yet been accepted
  Real noise = 0;      ///< differences of the cost up to this are rounding error

  /// Shares of the parabola's own size. Beyond the first it is not trusted. Within the second its
  /// lowest point is as good as one that was evaluated.
  static constexpr auto trusted_mismatch = static_cast<Real>(0.02);
  static constexpr auto exact_mismatch = static_cast<Real>(1e-3);

  /// At the start of the stride.
  [[nodiscard]] Real slope() const { return this->sr - this->sy; }
  [[nodiscard]] Real mismatch() const { return std::abs(rise - predicted); }
  [[nodiscard]] bool fits(Real share) const { return mismatch() <= noise + share * this->sy; }

  /// The curvature at the end of the stride over its mean, by a cubic through the values. Two
  /// thirds of the cubic's correction are trusted.
  [[nodiscard]] Real curvature_ratio() const {
    if (fits(exact_mismatch)) return 1;
    return std::clamp(1 + 4 * (predicted - rise) / this->sy, Real(0.1), Real(4));
  }

  /// A long step that gains little has flown over the valley if it ends with no slope. The first
  /// step has nothing else to go by.
  [[nodiscard]] bool on_plateau() const {
    constexpr auto least_gain = static_cast<Real>(0.05);
    constexpr auto vanishing = static_cast<Real>(1e-2);
    if (!(mismatch() > noise && rise > least_gain * slope())) return false;
    return (first && rise < 0) || this->rr < vanishing * vanishing * this->yy;
  }

  /// Where the values are lost in rounding the gradient decides, unless it has hardly changed.
  [[nodiscard]] bool is_lower() const {
    const Real rounding = last_places<Real> * std::abs(before);
    return !on_plateau() && (rise <= (4 * this->yy < this->rr ? rounding : -rounding) ||
                             (predicted < 0 && rise <= noise));
  }

  /// No smooth cost is this far from its parabola over a step that changes the gradient so little.
  [[nodiscard]] bool jumped() const {
    return mismatch() > 4 * (std::abs(this->sr) + std::abs(this->sy)) && this->yy < 4 * this->rr;
  }
};

}  // namespace rattleopt::detail
