// The terms of a momentum, and the dissipative flow dp/dt = -gamma p, which is solved exactly.
#pragma once

#include "rattleopt/detail/linear_algebra/sweep.hpp"

namespace rattleopt {

/// The term `weight * point` of a momentum. Terms add with +, and are not formed until `rattle`
/// reads them, so the point must outlive the term.
template <PointType Point>
detail::Combination<Point, 1> scaled(RealOf<Point> weight, const Point& point) {
  return {{weight}, {&point}};
}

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
