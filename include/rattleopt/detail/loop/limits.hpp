// The endings that the user sets: goals, which are taken at their word, and limits.
#pragma once

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/options.hpp"

namespace rattleopt::detail {

template <PointType Point, class Wide = std::common_type_t<RealOf<Point>, double>>
std::optional<Ending> check_goals(const PhaseState<Point>& state, const EndRequests& requests,
                                  const Options& options) {
  if (requests.agreed(Request::observer_satisfied))
    return ending(Status::converged, "The observer's test of convergence is met.");
  if (static_cast<Wide>(state.value) <= static_cast<Wide>(options.target_value))
    return ending(Status::target_reached, "The cost ", state.value, " is at most target_value (",
                  options.target_value, ").");
  const double tolerance = options.absolute_gradient_tolerance;
  if (tolerance > 0 && static_cast<Wide>(state.gradient_norm) <= static_cast<Wide>(tolerance))
    return ending(Status::converged, "The gradient norm is at most absolute_gradient_tolerance (",
                  tolerance, ").");
  if (!requests.agreed(Request::observer_stops)) return {};
  return ending(Status::stopped, "The observer stopped the run.");
}

Ending limit_reached(Status status, auto limit, auto gradient_norm) {
  return ending(status, "The run reached ", to_string(status), " (", limit,
                ") with the gradient norm at ", gradient_norm, ".");
}

/// The ending of a run whose budget of time or of evaluations has refused an evaluation.
Ending out_of_budget(const EndRequests& requests, const Options& options, auto gradient_norm) {
  if (requests.agreed(Request::time_is_up))
    return limit_reached(Status::max_seconds, options.max_seconds, gradient_norm);
  return limit_reached(Status::max_evaluations, options.max_evaluations, gradient_norm);
}

/// The result of a run whose time was up before it had a feasible start.
template <PointType Point>
RATTLEOPT_RARE Result<Point> never_began(PhaseState<Point>&& start, RealOf<Point> violation,
                                         const Deadline& deadline) {
  Result<Point> result{.point = std::move(start.position), .momentum = std::move(start.momentum)};
  result.value = result.gradient_norm = not_a_number<RealOf<Point>>;
  result.constraint_violation = violation;
  result.seconds = deadline.seconds();
  result.status = Status::max_seconds;
  result.message = Message::of("The run reached max_seconds (", deadline.max_seconds,
                               ") before a feasible point was found. The point is not feasible.");
  return result;
}

}  // namespace rattleopt::detail
