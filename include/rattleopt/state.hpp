// A point of phase space, and how an attempt to reach one can end.
#pragma once

#include "rattleopt/detail/geometry/active_set.hpp"

namespace rattleopt {

/// A point of phase space, with what the cost gave there.
template <PointType Point>
struct PhaseState {
  Point position;                   ///< q, with g(q) = 0
  Point momentum;                   ///< p, with G M^-1 p = 0
  Point gradient;                   ///< of the cost, projected like the momentum
  RealOf<Point> value = 0;          ///< f(q)
  RealOf<Point> gradient_norm = 0;  ///< set by the library once a step is complete
  /// Internal: the scale of what projection took from the gradient.
  RealOf<Point> normal_force = 0;
  /// Internal: differs between positions, so that work on one can be reused.
  std::uint64_t stamp = 0;
  detail::Activities<Point> activities{};  ///< Internal: the active set.
  /// Internal: the sum of |q_i df/dq_i|, where the space makes that worth its pass.
  RealOf<Point> sensitivity = detail::infinity<RealOf<Point>>;
};

/// How a step ended.
enum class Outcome {
  done,               ///< the step was taken
  no_solution,        ///< the constraints could not be met
  non_finite,         ///< the cost or its gradient was NaN or infinite
  out_of_evaluations  ///< the limit on evaluations forbade the next one
};

namespace detail {

/// Bounds on the decrease that Newton's step predicts beyond rounding. Only a method whose mass is
/// the Hessian knows any.
template <class Real>
struct NewtonDecrease {
  Real least = 0, most = infinity<Real>;
  Real noise = 0;  ///< of the value

  [[nodiscard]] bool is_noise() const { return most <= noise; }
};

/// The vectors that a step carries to the new tangent space, which are two at most.
template <PointType Point>
using Along = std::span<Point* const>;

/// Whether a step that ended so, after this many retries, is tried again at half the size.
inline bool may_retry(Outcome outcome, int retries) {
  constexpr int most_retries = 60;  // the digits of a double
  return outcome != Outcome::done && outcome != Outcome::out_of_evaluations &&
         retries < most_retries;
}

/// The least norm whose square does not underflow.
template <class Real>
Real smallest_norm() {
  return 16 * std::sqrt(smallest_normal<Real>);
}

/// Whether the gradient is lost in the rounding of its projection, or in underflow.
template <PointType Point>
bool is_stationary(const PhaseState<Point>& state) {
  using Real = RealOf<Point>;
  // A projection on inequalities solves equations, which magnify its rounding.
  const Real margin =
      state.activities.empty() ? rounding_margin<Real> / 2 : 8 * rounding_margin<Real>;
  return state.gradient_norm <= margin * epsilon<Real> * state.normal_force + smallest_norm<Real>();
}

template <PointType Point>
PhaseState<Point> state_like(const Point& point) {
  return {zeros_like(point), zeros_like(point), zeros_like(point)};
}

}  // namespace detail
}  // namespace rattleopt
