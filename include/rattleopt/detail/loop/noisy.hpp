// The finding that the cost does not repeat, which voids every other test.
#pragma once

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// The direct test: the same point again. Sums on several threads may differ in their last digits.
template <PointType Point, class Real = RealOf<Point>>
bool fails_to_repeat(Probe<Point>& probe, const Descent<Real>& descent) {
  const Real last_digits = std::cbrt(epsilon<Real>) * std::cbrt(epsilon<Real>);
  const auto again = probe.perturb(0);
  if (!again) return false;
  return std::abs(again->rise) >
             last_digits * (std::abs(probe.state.value) + std::abs(descent.first_value)) ||
         std::sqrt(again->yy) >
             last_digits * (probe.state.normal_force + descent.first_gradient_norm);
}

inline Message with_remark_on_noise(const Message& message) {
  return Message::of(message.c_str(),
                     " The cost does not repeat: a second call at the same point gave "
                     "another result. For minibatches or other noise, use the method Stochastic.");
}

}  // namespace rattleopt::detail
