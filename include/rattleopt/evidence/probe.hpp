// An experiment on the cost: one evaluation on a line through the state, which stays where it is.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/methods/detail/curvature.hpp"

namespace rattleopt::detail {

/// A step from the state, as the values and the gradients at its ends tell it.
template <class Real>
struct Sample : Secant<Real> {
  Real rise;

  /// Of third order in the length if the gradient is right, and of first order if not.
  [[nodiscard]] Real mismatch() const { return rise - this->work(); }
  /// To the bottom of the parabola, if the cost curves up.
  [[nodiscard]] Real promised_fall() const {
    return this->first_slope / this->sy * this->first_slope / 2;
  }
};

template <MechanicalSystem S>
struct Probe {
  using Real = typename S::Real;
  using Point = typename S::Point;

  S& system;
  typename S::State& state;
  typename S::State& scratch;  ///< holds the last point that was looked at
  Real size;                   ///< the norm of the state's position
  Real scale;                  ///< a length that is large for this problem

  /// The least rounding of the cost. Even at the origin, a point is only as exact as its
  /// constraints.
  [[nodiscard]] Real rounding() const {
    const Real force =
        S::has_walls || system.manifold().constraint_count() > 0 ? state.normal_force : 0;
    return 16 * epsilon<Real> * (std::abs(state.value) + larger(size, Real(1)) * force);
  }

  /// The length of the move that the momentum `direction` makes in a unit of time.
  Real speed(const Point& direction) const {
    return system.norm(system.velocity(direction, scratch.position));
  }

  /// Nothing if the constraints or the cost's domain are in the way.
  std::optional<Sample<Real>> look(const Point& direction, Real time) const {
    if (!system.displace(state, scaled(time, direction), scratch)) return {};
    return evaluate();
  }

  std::optional<Sample<Real>> evaluate() const {
    system.inspects_frame = true;
    if (system.evaluate(scratch) != Outcome::done) return {};
    return Sample<Real>{secant(system, state, scratch), scratch.value - state.value};
  }
};

}  // namespace rattleopt::detail
