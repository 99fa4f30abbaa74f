// Preconditioned conjugate gradients, on operators that are only roughly linear.
#pragma once

#include "rattleopt/momentum.hpp"

namespace rattleopt::detail {

/// Runs through the directions that solve H x = b (Nocedal and Wright 2006, Algorithm 5.3), until
/// the `residual`, which begins as b, has shrunk by the factor `enough`. x itself is not formed.
/// Returns the factor by which the residual has shrunk, in the norm of M^-1.
///
/// `multiply(direction)` returns the address of H times the direction, or null to end the
/// iteration. It may first rescale the direction, which changes nothing in the formulas of Hestenes
/// and Stiefel (1952). `precondition(residual)` returns M^-1 times it, and `dot` pairs a force with
/// a direction. A curvature that is not positive also ends the iteration.
template <PointType Point>
RealOf<Point> conjugate_gradients(Point& residual, Point& direction, RealOf<Point> enough,
                                  const auto& multiply, const auto& precondition, const auto& dot) {
  direction = precondition(residual);
  RealOf<Point> size = dot(residual, direction);
  const RealOf<Point> first = size;
  while (size > enough * enough * first) {
    const Point* const product = multiply(direction);
    const RealOf<Point> curvature = product != nullptr ? dot(*product, direction) : 0;
    if (!(curvature > 0)) break;
    assign(residual, scaled(1, residual) + scaled(-dot(residual, direction) / curvature, *product));
    const Point& z = precondition(residual);
    size = dot(residual, z);
    assign(direction, scaled(1, z) + scaled(-dot(*product, z) / curvature, direction));
  }
  return first > 0 ? std::sqrt(size / first) : 0;
}

}  // namespace rattleopt::detail
