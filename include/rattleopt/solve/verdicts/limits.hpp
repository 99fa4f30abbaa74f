// The endings that the user sets: goals, which are taken at their word, and limits.
#pragma once

#include <optional>
#include <type_traits>

#include "rattleopt/core/end_requests.hpp"
#include "rattleopt/solve/options.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

template <class Integrator>
std::optional<Ending> check_goals(const Integrator& integrator, const Options& options) {
  using Wide = std::common_type_t<typename Integrator::Real, double>;
  const auto& state = integrator.state;
  if (integrator.system.requests.agreed(Request::observer_satisfied)) {
    return ending(Status::converged, "The observer's test of convergence is met.");
  }
  if (static_cast<Wide>(state.value) <= static_cast<Wide>(options.target_value)) {
    return ending(Status::target_reached, "The cost ", state.value, " is at most target_value (",
                  options.target_value, ").");
  }
  const double tolerance = options.absolute_gradient_tolerance;
  if (tolerance > 0 && static_cast<Wide>(state.gradient_norm) <= static_cast<Wide>(tolerance)) {
    return ending(Status::converged, "The gradient norm is at most absolute_gradient_tolerance (",
                  tolerance, ").");
  }
  return {};
}

template <class Integrator>
std::optional<Ending> check_stop(const Integrator& integrator) {
  if (!integrator.system.requests.agreed(Request::observer_stops)) return {};
  return ending(Status::stopped, "The observer stopped the run.");
}

template <class Value, class Real>
Ending limit_reached(Status status, Value limit, Real gradient_norm) {
  return ending(status, "The run reached ", to_string(status), " (", limit,
                ") with the gradient norm at ", gradient_norm, ".");
}

template <class Integrator>
std::optional<Ending> check_limits(const Integrator& integrator, const Options& options) {
  const auto norm = integrator.state.gradient_norm;
  if (integrator.iterations >= options.max_iterations) {
    return limit_reached(Status::max_iterations, options.max_iterations, norm);
  }
  if (integrator.system.requests.agreed(Request::time_is_up)) {
    return limit_reached(Status::max_seconds, options.max_seconds, norm);
  }
  return {};
}

template <class Integrator>
Ending out_of_evaluations(const Integrator& integrator) {
  return limit_reached(Status::max_evaluations, integrator.system.cost.budget,
                       integrator.state.gradient_norm);
}

}  // namespace rattleopt::detail
