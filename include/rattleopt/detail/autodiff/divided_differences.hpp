// The quotients (f(a) - f(b)) / (a - b) of a function whose slopes are known too.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class Real>
struct FunctionSample {
  Real x, value, slope;
};

/// The chord between two samples.
template <class Real>
struct Chord {
  Real quotient;
  Real rounding;  ///< of the quotient, if each value is right to its last places
  Real clamped;   ///< the nearest number between the two slopes

  Chord(const FunctionSample<Real>& a, const FunctionSample<Real>& b)
      : quotient((a.value - b.value) / (a.x - b.x)),
        rounding(4 * epsilon<Real> * (std::abs(a.value) + std::abs(b.value)) / std::abs(a.x - b.x)),
        clamped(smaller(larger(quotient, smaller(a.slope, b.slope)), larger(a.slope, b.slope))) {}

  /// By the mean value theorem this is 0 wherever the slope is monotone.
  Real excess() const { return std::abs(quotient - clamped); }
};

/// A quotient that lies outside the two slopes shows either an inflection between a and b, or
/// rounding inside f that its value does not show, as that of log(1 + x) near 0. A far shorter
/// chord tells them apart, because it misses the inflection and suffers more from the rounding.
template <class Real>
Real divided_difference(const FunctionSample<Real>& a, const FunctionSample<Real>& b,
                        const auto& sample) {
  const Real mean = (a.slope + b.slope) / 2;
  if (a.x == b.x) return mean;
  const Chord<Real> chord(a, b);
  if (std::abs(chord.quotient - mean) <= chord.rounding) return mean;
  // This close beside their own size, the slopes differ from the quotient by eps^(2/3) at most.
  const bool close = std::abs(a.x - b.x) <= std::cbrt(epsilon<Real>) * std::abs(b.x);
  if (close || chord.excess() == 0) return chord.clamped;
  const Real shortening = std::sqrt(epsilon<Real>);
  const Chord<Real> shorter(sample(b.x + shortening * (a.x - b.x)), b);
  const bool is_rounding =
      shorter.excess() - shorter.rounding > std::sqrt(shortening) * chord.excess();
  return is_rounding ? chord.clamped : chord.quotient;
}

/// The divided differences of all pairs of samples. `sample(x)` gives a further sample of the same
/// function.
template <class Real>
Matrix<Real> divided_differences(const std::vector<FunctionSample<Real>>& samples,
                                 const auto& sample) {
  const auto at = [&](Index i) { return samples[static_cast<std::size_t>(i)]; };
  Matrix<Real> differences(samples.size(), samples.size());
  for (Index j = 0; j < differences.cols(); ++j)
    for (Index i = 0; i <= j; ++i)
      differences(i, j) = differences(j, i) = divided_difference(at(i), at(j), sample);
  return differences;
}

}  // namespace rattleopt::detail
