// The user's cost, with its calls counted against a budget.
#pragma once

#include "rattleopt/algebra/function_ref.hpp"
#include "rattleopt/core/state.hpp"

namespace rattleopt::detail {

template <PointType Point>
using CostRef = FunctionRef<RealOf<Point>(const Point&, Point&)>;

template <PointType Point>
struct CountedCost {
  CostRef<Point> function;
  Index evaluations = 0;
  Index non_finite_evaluations = 0;
  Index budget = largest<Index>;

  /// Whether the budget allows one more evaluation.
  [[nodiscard]] bool grant() const { return evaluations < budget; }

  /// Writes the value and the Euclidean gradient at the position of `state`.
  void evaluate(PhaseState<Point>& state) {
    ++evaluations;
    state.value = function(state.position, state.gradient);
    if (!same_shape(state.position, state.gradient)) refuse_resized(state);
  }

 private:
  [[noreturn]] static void refuse_resized(PhaseState<Point>& state) {
    const Message resized = shape_of(state.gradient);
    state.gradient = zeros_like(state.position);
    refuse("the cost resized its gradient from ", shape_of(state.position), " to ", resized);
  }
};

}  // namespace rattleopt::detail
