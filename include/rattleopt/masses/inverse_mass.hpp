// A mass matrix that is known only by the action of its inverse.
#pragma once

#include <concepts>
#include <utility>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt {

/// Any symmetric positive definite M, as `apply(p, v)`, which writes M^-1 p into the point v, or
/// as `apply(q, p, v)` if it depends on the point q.
template <std::move_constructible Operator>
class InverseMass {
 public:
  explicit InverseMass(Operator apply) : apply_(std::move(apply)) {}

  template <PointType Point>
  requires std::invocable<Operator&, const Point&, Point&>
  void apply_inverse(const Point& p, Point& v) const { apply_(p, v); }

  template <PointType Point>
  requires std::invocable<Operator&, const Point&, const Point&, Point&>
  void apply_inverse(const Point& q, const Point& p, Point& v) const { apply_(q, p, v); }

 private:
  mutable Operator apply_;
};

}  // namespace rattleopt
