// The dissipative flow dp/dt = -gamma p, solved exactly.
#pragma once

#include <cmath>

#include "rattleopt/detail/linear_algebra/combination.hpp"
#include "rattleopt/detail/linear_algebra/sweep.hpp"

namespace rattleopt {

/// The momentum exp(-gamma t) p, as a term for `rattle`.
///
/// @param p The momentum, which the term refers to.
/// @param gamma The damping, per unit of time.
/// @param t The time.
template <PointType Point>
detail::Combination<Point, 1> damped(const Point& p, double gamma, RealOf<Point> t) {
  return scaled(std::exp(-static_cast<RealOf<Point>>(gamma) * t), p);
}

/// Replaces p by exp(-gamma t) p. The parameters are those of `damped`.
template <PointType Point>
void damp(Point& p, double gamma, RealOf<Point> t) {
  detail::assign(p, damped(p, gamma, t));
}

}  // namespace rattleopt
