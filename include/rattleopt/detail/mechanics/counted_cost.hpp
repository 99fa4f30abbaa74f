// The user's cost, with its calls counted against a budget.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/function_ref.hpp"

namespace rattleopt::detail {

template <PointType Point>
using CostRef = FunctionRef<RealOf<Point>(const Point&, Point&)>;

/// A cost of the library's own may have `remark_on_failure(RemarkTag, cost, q)`, which returns a
/// sentence for the message of a run that has failed at q.
struct RemarkTag {};

template <PointType Point>
struct CountedCost {
  CostRef<Point> function;
  Index evaluations = 0, non_finite_evaluations = 0, budget = largest<Index>;

  /// Whether the budget allows one more evaluation.
  bool grant() const { return evaluations < budget; }

  /// Returns the value at q, and writes the Euclidean gradient.
  RealOf<Point> operator()(const Point& q, Point& gradient) {
    ++evaluations;
    const RealOf<Point> value = function(q, gradient);
    if (!same_shape(q, gradient)) refuse_resized(q, gradient);
    clear_constant_entries(gradient);
    return value;
  }

 private:
  [[noreturn]] static void refuse_resized(const Point& q, Point& gradient) {
    const Message resized = shape_of(gradient);
    gradient = zeros_like(q);
    refuse("the cost resized its gradient from ", shape_of(q), " to ", resized);
  }
};

}  // namespace rattleopt::detail
