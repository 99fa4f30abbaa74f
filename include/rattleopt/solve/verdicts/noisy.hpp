// The finding that the cost does not repeat, which voids every other verdict.
#pragma once

#include <cmath>

#include "rattleopt/methods/detail/rounding.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

/// The direct test: the same point again. Sums on several threads may differ in their last digits.
template <class Integrator>
bool fails_to_repeat(Integrator& integrator, const Descent<typename Integrator::Real>& descent) {
  using Real = typename Integrator::Real;
  const Real last_digits = std::cbrt(epsilon<Real>) * std::cbrt(epsilon<Real>);
  const auto change =
      response_to_jiggle(integrator.system, integrator.state, Real(0), integrator.spare);
  return change.value >
             last_digits * (std::abs(integrator.state.value) + std::abs(descent.first_value)) ||
         change.gradient >
             last_digits * (integrator.state.normal_force + descent.first_gradient_norm);
}

inline Message with_remark_on_noise(const Message& message) {
  return Message::of(message.c_str(),
                     " The cost does not repeat: a second call at the same point gave ",
                     "another result. For minibatches or other noise, use the method Stochastic.");
}

}  // namespace rattleopt::detail
