// The verdicts that a run cannot begin, or cannot go on, for the cost's domain or the constraints.
#pragma once

#include <cmath>
#include <optional>

#include "rattleopt/core/state.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

inline Ending blocked(Outcome outcome) {
  if (outcome == Outcome::non_finite) {
    return ending(Status::non_finite_cost,
                  "The way down is blocked by points where the cost or its ",
                  "gradient is not finite (NaN or infinite), however short the step.");
  }
  return ending(Status::constraint_failure, "No step of a useful length meets the constraints. ",
                "Their Jacobian may be wrong or lose rank here. Try check_jacobian.");
}

/// `finite_as_given()` tries the cost on the start as it was before its projection.
template <class Integrator, class Test>
std::optional<Ending> check_start(const Integrator& integrator, const Test& finite_as_given) {
  const auto& state = integrator.state;
  if (integrator.start_outcome == Outcome::no_solution) return blocked(Outcome::no_solution);
  if (integrator.start_outcome == Outcome::done && is_finite(state.gradient_norm)) return {};
  if (finite_as_given()) {
    return ending(Status::non_finite_cost, "The cost is finite at the start as given, but the ",
                  "projection of that start on the manifold has left the cost's domain. Start ",
                  "from a point that meets the constraints and lies inside that domain.");
  }
  if (!is_finite(state.value)) {
    return ending(Status::non_finite_cost, "The cost is not finite at the start: it is ",
                  is_nan(state.value) ? "NaN." : "infinite.");
  }
  return ending(Status::non_finite_cost, "The gradient is not finite at the start. It has an ",
                "entry that is NaN, infinite or too large to square, or one that the cost did ",
                "not write: take it by reference, and set all of it.");
}

}  // namespace rattleopt::detail
