// The verdict that the cost falls without end.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/core/system.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

template <class Integrator>
class UnboundedTest {
  using Real = typename Integrator::Real;
  static constexpr Real eps = epsilon<Real>;

 public:
  explicit UnboundedTest(Integrator& integrator) : integrator_(integrator) {}

  /// After each step. It looks at the point only when the fall of the cost has doubled.
  std::optional<Ending> check(const Descent<Real>& descent) {
    constexpr Real far = 100;  // times the size of the start
    const Real fall = descent.fall(integrator_.state.value);
    if (fall <= 2 * fall_mark_) return {};
    fall_mark_ = fall;
    // Beyond this the gradient's square is close to overflow.
    if (integrator_.state.value < -std::sqrt(eps * largest<Real>)) {
      if (auto end = check_plunge(descent)) return end;
    }
    const Real size = position_norm();
    if (!(size > far * (descent.first_position_norm + 1))) return {};
    return falls_along_ray(size) ? std::optional(unbounded()) : std::nullopt;
  }

  /// For a run that cannot go on. Its own steps are the test, if they have taken the cost down out
  /// of all proportion to its start.
  std::optional<Ending> check_plunge(const Descent<Real>& descent) {
    const Real first_scale = std::abs(descent.first_value) +
                             (descent.first_position_norm + 1) * descent.first_gradient_norm;
    return -integrator_.state.value * eps * eps > first_scale ? std::optional(unbounded())
                                                              : std::nullopt;
  }

 private:
  Real position_norm() { return integrator_.system.norm(integrator_.state.position); }

  /// The direct test: along a ray, out to the end of the range of numbers. The ray leads away
  /// from the origin, or down the gradient.
  bool falls_along_ray(Real size) {
    auto& state = integrator_.state;
    const Real pull = integrator_.system.norm(state.gradient);
    return falls_along(state.position, 1, size) ||
           (pull > 0 && falls_along(state.gradient, -size / pull, size));
  }

  /// Each look is as much further out as all before it, so that even -log x falls by more each
  /// time.
  bool falls_along(const typename Integrator::Point& direction, Real weight, Real size) {
    auto& system = integrator_.system;
    auto& scratch = integrator_.spare;
    const Real farthest = std::sqrt(eps * largest<Real>) / size;
    Real value = integrator_.state.value;
    Real last_fall = 0;
    for (Real factor = 4;; factor *= factor) {
      const Real reached = smaller(factor, farthest);
      assign(scratch.position,
             scaled(1, integrator_.state.position) + scaled(reached * weight, direction));
      if (!system.snap(scratch)) return false;
      const Outcome outcome = system.evaluate(scratch);
      if (outcome != Outcome::done && outcome != Outcome::non_finite) return false;
      const Real fall = value - scratch.value;
      if (!(fall > 0) || (reached == factor && fall < last_fall / 2)) return false;
      if (is_infinite(fall) || reached == farthest) return true;
      value = scratch.value;
      last_fall = fall;
    }
  }

  Ending unbounded() {
    return ending(Status::unbounded, "The cost has fallen to ", integrator_.state.value,
                  " at a point of norm ", position_norm(),
                  " and keeps falling beyond it: it is unbounded below.");
  }

  Integrator& integrator_;
  Real fall_mark_ = 0;
};

}  // namespace rattleopt::detail
