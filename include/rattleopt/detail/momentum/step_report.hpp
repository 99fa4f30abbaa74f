// What a step of `Automatic` did to the cost and to its gradient.
#pragma once

#include "rattleopt/detail/utility/numbers.hpp"

namespace rattleopt::detail {

/// Inner products of the secant pair (s, y) and of the gradient r at the end of s. Those of two
/// gradients, which are yy, yr and rr, may have M^-1 between their factors.
template <class Real>
struct SecantProducts {
  Real sy, sr, yy, yr, rr;
};

/// The slopes at the two ends of s define a quadratic model of the cost along it.
template <class Real>
struct StepReport : SecantProducts<Real> {
  Real before;             ///< f at the iterate
  Real rise;               ///< f at the end of s, less `before`
  Real origin_rise = 0;    ///< the same at the start of s, by the model of the step before
  bool unchanged = false;  ///< neither f nor the norm of its gradient differs from the iterate's
  bool first = false;      ///< no step has yet been accepted
  Real noise = 0;          ///< differences of f up to this are rounding error
  /// The rise by the trapezoidal rule on the slopes, which is exact for a quadratic.
  Real predicted = origin_rise + this->sr - this->sy / 2;

  /// Errors of the model, relative to s'y. Beyond the first it is not trusted. Within the second
  /// its minimiser is as good as an exact line search.
  static constexpr auto trusted_mismatch = static_cast<Real>(0.02);
  static constexpr auto exact_mismatch = static_cast<Real>(1e-3);

  /// The slope of the cost at the start of s.
  Real slope() const { return this->sr - this->sy; }
  Real mismatch() const { return std::abs(rise - predicted); }
  bool fits(Real share) const { return mismatch() <= noise + share * this->sy; }

  /// The fraction of s that minimises the quadratic through both values and the first slope
  /// (Nocedal and Wright 2006, Eq. 3.58).
  Real interpolated_minimizer() const { return slope() / (2 * (slope() + origin_rise - rise)); }

  /// The curvature at the end of s over its mean along s, by cubic interpolation (Zhang, Deng and
  /// Chen 1999). Two thirds of the cubic's correction are applied.
  Real curvature_ratio() const {
    if (fits(exact_mismatch)) return 1;
    return std::clamp(1 + 4 * (predicted - rise) / this->sy, Real(0.1), Real(4));
  }

  /// No smooth cost is this far from its model over a step that changes the gradient so little.
  bool jumped() const {
    return mismatch() > 4 * (std::abs(this->sr) + std::abs(this->sy)) && this->yy < 4 * this->rr;
  }
};

}  // namespace rattleopt::detail
