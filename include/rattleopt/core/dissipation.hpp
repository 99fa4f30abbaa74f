// The dissipative flow dp/dt = -gamma p, solved exactly.
#pragma once

#include <cmath>

#include "rattleopt/algebra/combination.hpp"
#include "rattleopt/algebra/sweep.hpp"

namespace rattleopt {

/// exp(-gamma t) p, for `rattle` to read.
template <PointType Point>
detail::Combination<Point, 1> damped(const Point& p, double gamma, RealOf<Point> t) {
  return scaled(std::exp(-static_cast<RealOf<Point>>(gamma) * t), p);
}

/// p = exp(-gamma t) p.
template <PointType Point>
void damp(Point& p, double gamma, RealOf<Point> t) {
  detail::assign(p, damped(p, gamma, t));
}

}  // namespace rattleopt
