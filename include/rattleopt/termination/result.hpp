// What a run returns.
#pragma once

#include <array>
#include <ostream>
#include <string_view>

#include "rattleopt/algebra/message.hpp"
#include "rattleopt/algebra/point.hpp"
#include "rattleopt/termination/descent.hpp"

namespace rattleopt {

/// Why a run ended. The first three count as convergence.
enum class Status {
  converged,              ///< a minimum within the tolerance, or the user's own test was met
  rounding_floor,         ///< a minimum, as nearly as rounding lets one tell
  target_reached,         ///< the cost fell to `target_value`
  max_iterations,         ///< see `Options`
  max_evaluations,        ///< see `Options`
  max_seconds,            ///< see `Options`
  stopped,                ///< the observer asked to stop
  stationary_start,       ///< the start has no gradient, yet there are lower points next to it
  unstable_step,          ///< a fixed step is past the stability limit
  non_finite_cost,        ///< the cost or its gradient is NaN or infinite, with no way around
  constraint_failure,     ///< no step, however short, meets the constraints
  inconsistent_gradient,  ///< the values of the cost disagree with its gradient
  unbounded,              ///< the cost falls without end
  stalled                 ///< no progress, at a point that is not seen to be a minimum
};

/// The enumerator's name.
constexpr std::string_view to_string(Status status) {
  constexpr std::array names{"converged",
                             "rounding_floor",
                             "target_reached",
                             "max_iterations",
                             "max_evaluations",
                             "max_seconds",
                             "stopped",
                             "stationary_start",
                             "unstable_step",
                             "non_finite_cost",
                             "constraint_failure",
                             "inconsistent_gradient",
                             "unbounded",
                             "stalled"};
  return names.at(static_cast<std::size_t>(status));
}

inline std::ostream& operator<<(std::ostream& stream, Status status) {
  return stream << to_string(status);
}

/// Whatever the status, `point` is feasible, and `value` and `gradient_norm` belong to it.
/// A result is also a start, from which `minimize` resumes.
template <PointType Point>
struct Result {
  Point point;
  Point momentum;
  RealOf<Point> value = 0;
  RealOf<Point> gradient_norm = 0;
  RealOf<Point> initial_gradient_norm = 0;  ///< what `gradient_tolerance` is relative to
  RealOf<Point> step = 0;                   ///< the size of the step that would come next
  Index iterations = 0;
  Index evaluations = 0;
  Index retries = 0;  ///< steps that failed and were tried again smaller
  double seconds = 0;
  Status status = Status::max_iterations;
  Message message{};                         ///< a sentence that names the cause
  Index factorizations = 0;                  ///< of a `HessianMass`, failed attempts included
  detail::Descent<RealOf<Point>> descent{};  ///< for resuming

  [[nodiscard]] bool converged() const { return status <= Status::target_reached; }
};

template <PointType Point>
std::ostream& operator<<(std::ostream& stream, const Result<Point>& result) {
  return stream << result.status << ": " << result.message << "\nvalue " << result.value
                << ", gradient norm " << result.gradient_norm << ", " << result.iterations
                << " iterations, " << result.evaluations << " evaluations";
}

namespace detail {

struct Ending {
  Status status;
  Message message;
};

template <class... Parts>
RATTLEOPT_RARE Ending ending(Status status, Parts... parts) {
  return {status, Message::of(parts...)};
}

}  // namespace detail
}  // namespace rattleopt
