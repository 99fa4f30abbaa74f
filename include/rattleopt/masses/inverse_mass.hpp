// A mass matrix that is known only by the action of its inverse.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt {

/// A mass that is known by the action of its inverse, which is a preconditioner in the usual sense.
/// It must be symmetric and positive definite, and that is not checked.
template <std::move_constructible Operator>
class InverseMass {
 public:
  /// Takes the preconditioner.
  ///
  /// @param apply `apply(p, v)` writes M^-1 p into the point v, which comes sized. It may also be
  /// `apply(q, p, v)`, which depends on the point q.
  explicit InverseMass(Operator apply) : apply_(std::move(apply)) {}

  /// v = M^-1 p.
  template <PointType Point>
  requires std::invocable<Operator&, const Point&, Point&>
  void apply_inverse(const Point& p, Point& v) const { apply_(p, v); }

  /// v = M(q)^-1 p.
  template <PointType Point>
  requires std::invocable<Operator&, const Point&, const Point&, Point&>
  void apply_inverse(const Point& q, const Point& p, Point& v) const { apply_(q, p, v); }

 private:
  mutable Operator apply_;
};

}  // namespace rattleopt
