// The curvature of the cost that one step reveals.
#pragma once

#include "rattleopt/detail/mechanics/any_system.hpp"

namespace rattleopt::detail {

/// y' M^-1 y / s.y: the curvature in the metric of M, weighted towards the fastest modes in s.
/// It is 0 where the cost curves down, or where rounding hides the step.
template <MechanicalSystem S, class Real = typename S::Real>
class CurvatureMeter {
 public:
  explicit CurvatureMeter(const typename S::Point& shape) {
    if constexpr (!S::momenta_are_velocities) change_ = buffer_ = shape;
  }

  Real measure(S& system, const typename S::State& from, const typename S::State& to) {
    const auto pair = system.secant(from, to);
    if (!(pair.sy > 0) || pair.relative_length() < 1024 * epsilon<Real>) return 0;
    Real yy = pair.yy;
    if constexpr (!S::momenta_are_velocities) {
      assign(change_, scaled(1, to.gradient) + scaled(-1, from.gradient));
      yy = system.dot(change_, system.velocity(change_, buffer_));
    }
    // Curvatures of both signs can cancel in s.y, so it counts as no less than |s| |y| / 2.
    return yy / larger(pair.sy, std::sqrt(pair.ss) * std::sqrt(pair.yy) / 2);
  }

 private:
  typename S::Point change_, buffer_;
};

}  // namespace rattleopt::detail
