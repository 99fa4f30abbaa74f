// The diagnoses of a run that cannot begin or go on, for the cost's domain or the constraints.
#pragma once

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

inline Ending blocked(Outcome outcome, const SpaceFacts& space) {
  if (outcome == Outcome::non_finite)
    return ending(Status::non_finite_cost,
                  "The way down is blocked by points where the cost or its "
                  "gradient is not finite (NaN or infinite), however short the step.");
  if (space.has_edge)
    return ending(Status::stalled,
                  "No step of a useful length stays in the space. The least value may "
                  "lie on its edge, where a matrix is singular.");
  if (space.is_open) return ending(Status::stalled, "Every step overflows. Rescale the problem.");
  return ending(
      Status::constraint_failure,
      "No step of a useful length meets the constraints. "
      "Their Jacobian is wrong, or they are not finite next to the point. Try check_jacobian.");
}

/// The ending that replaces `constraint_failure` if differences agree with the Jacobian.
inline Ending singular_constraints() {
  return ending(Status::stalled,
                "No step of a useful length meets the constraints, though their "
                "Jacobian agrees with them. It may lose rank here. Start elsewhere.");
}

/// `outcome` is that of the first evaluation. `as_given(q)` writes the start as it was before its
/// projection. It is empty if the cost may not be called there.
template <PointType Point>
std::optional<Ending> check_start(Probe<Point>& probe, Outcome outcome,
                                  FunctionRef<void(Point&)> as_given) {
  const auto& state = probe.state;
  if (outcome == Outcome::no_solution) return blocked(outcome, probe.space());
  if (outcome == Outcome::done && is_finite(state.gradient_norm)) return {};
  Point& given = probe.move();
  if (as_given) as_given(given);
  const auto was_moved = [&](Point& change) {
    assign(change, scaled(1, given) + scaled(-1, state.position));
    return probe.norm(change) > 0;
  };
  if (as_given && was_moved(probe.product()) && probe.euclidean_gradient(given))
    return ending(Status::non_finite_cost,
                  "The cost is finite at the start as given, but the "
                  "projection of that start on the manifold has left the cost's domain. Start "
                  "from a point that meets the constraints and lies inside that domain.");
  if (!is_finite(state.value))
    return ending(Status::non_finite_cost, "The cost is not finite at the start: it is ",
                  is_nan(state.value) ? "NaN." : "infinite.");
  return ending(Status::non_finite_cost,
                "The gradient is not finite at the start. It has an "
                "entry that is NaN, infinite or too large to square, or one that the cost did "
                "not write: take it by reference, and set all of it.");
}

}  // namespace rattleopt::detail
