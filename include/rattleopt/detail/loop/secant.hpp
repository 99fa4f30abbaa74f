// Measuring a step between two states, in the metric of the space.
#pragma once

#include <cmath>

#include "rattleopt/detail/mechanics/system.hpp"

namespace rattleopt::detail {

/// Inner products of a step s = q+ - q and the change y of the projected gradient over it.
template <class Real>
struct Secant {
  Real ss, sy, yy;
  Real qq;                       ///< q+ . q+
  Real first_slope, last_slope;  ///< s . grad and s . grad+
  Real rise;                     ///< of the cost

  /// The change of the cost, going by its gradient.
  [[nodiscard]] Real work() const { return (first_slope + last_slope) / 2; }
  /// The rise less the work. It is of third order in the length if the gradient is right, and of
  /// first order if not.
  [[nodiscard]] Real mismatch() const { return rise - work(); }
  /// The decrease to the minimum of the quadratic model along s, if the cost curves up.
  [[nodiscard]] Real predicted_decrease() const { return first_slope / sy * first_slope / 2; }
  /// 1 / cos^2 of the angle between s and y, which the Hessian's condition number exceeds.
  [[nodiscard]] Real condition() const { return ss / sy * (yy / sy); }
  [[nodiscard]] Real relative_length() const { return qq > 0 ? std::sqrt(ss / qq) : std::sqrt(ss); }
};

/// The norm of the position. In a metric it is at least 1, as that knows no origin.
template <MechanicalSystem S>
typename S::Real size_of(S& system, const typename S::State& state) {
  if constexpr (S::may_have_metric) {
    if (system.has_tangent_basis()) {
      auto& outwards = system.scratch[0] = state.position;
      system.to_tangent_basis(state.position, outwards);
      return larger<typename S::Real>(system.norm(outwards), 1);
    }
  }
  return system.norm(state.position);
}

template <MechanicalSystem S, class State = typename S::State, class Real = typename S::Real>
Secant<Real> secant_between(S& system, const State& from, const State& to) {
  const Real rise = to.value - from.value;
  if constexpr (S::may_have_metric) {
    if (system.has_tangent_basis()) {
      const Real length = size_of(system, to);  // first, as it uses the scratch too
      // The same chord has other coordinates at its two ends.
      auto& leaving = system.scratch[0] = to.position;
      assign(leaving, scaled(1, to.position) + scaled(-1, from.position));
      auto& other = system.scratch[1] = leaving;
      system.to_tangent_basis(from.position, leaving);
      system.to_tangent_basis(to.position, other);
      const Real first = system.dot(leaving, from.gradient);
      const Real last = system.dot(other, to.gradient);
      assign(other, scaled(1, to.gradient) + scaled(-1, from.gradient));
      const Real ss = system.dot(leaving, leaving);
      return {ss, last - first, system.dot(other, other), length * length, first, last, rise};
    }
  }
  const auto kernel = [](auto& sum, auto q0, auto q1, auto r0, auto r1) {
    const auto s = q1 - q0;
    const auto y = r1 - r0;
    sum[0] += s * s;
    sum[1] += s * y;
    sum[2] += y * y;
    sum[3] += q1 * q1;
    sum[4] += s * r0;
    sum[5] += s * r1;
  };
  const auto [ss, sy, yy, qq, first, last] =
      system.total(sweep<6>(kernel, from.position, to.position, from.gradient, to.gradient));
  return {ss, sy, yy, qq, first, last, rise};
}

}  // namespace rattleopt::detail
