// What a run returns.
#pragma once

#include <ostream>

#include "rattleopt/detail/loop/descent.hpp"

namespace rattleopt {

/// Why a run ended. The first three count as convergence.
enum class Status {
  /// The point is a local minimum within the tolerance, or your own test was met. A stationary
  /// start also gets this, if a short search finds nothing lower near it.
  converged,
  /// The point is a minimum as nearly as rounding lets the run tell. For more digits, use
  /// `long double`.
  rounding_floor,
  target_reached,    ///< The cost fell to `Options::target_value`.
  max_iterations,    ///< That limit was reached. Resume from the result, or add a mass.
  max_evaluations,   ///< That limit was reached. Resume from the result, or add a mass.
  max_seconds,       ///< That limit was reached. Resume from the result, or add a mass.
  stopped,           ///< The observer asked to stop.
  stationary_start,  ///< The start is a maximum or a saddle. Start elsewhere.
  /// A fixed step is past the stability limit, which the message gives. Take a smaller step.
  unstable_step,
  /// The cost is NaN or infinite at the start, an entry of the gradient was left unwritten, or the
  /// way down leaves the cost's domain. An isolated bad step is retried, and does not end a run.
  non_finite_cost,
  /// No step meets the constraints, and differences contradict their Jacobian, or they are not
  /// finite next to the point. Use `check_jacobian`.
  constraint_failure,
  /// The values of the cost disagree with its gradient. Use `check_gradient`. On `Grassmann` it can
  /// also mean that the cost depends on more than the span.
  inconsistent_gradient,
  unbounded,  ///< The cost falls without end. A constraint or a sign may be missing.
  /// There is no progress, at a point that is not seen to be a minimum. The cost may have a kink or
  /// a plateau there, or be noisy or too ill-conditioned, or the constraints may lose rank. The
  /// message says which.
  stalled
};

/// The name of the enumerator, such as "converged".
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

/// Prints the name of the enumerator.
inline std::ostream& operator<<(std::ostream& stream, Status status) {
  return stream << to_string(status);
}

/// What `minimize` returns. `point`, `value` and `gradient_norm` belong together, and the point is
/// feasible. The one exception is a run that reaches `max_seconds` before it has a feasible start,
/// whose value is NaN.
///
/// A result is also a start. Resuming keeps the momentum and the history that the termination tests
/// read. The counts begin again, and a learned mass is learned anew. To resume `Adaptive`, also
/// pass `.step = result.step`.
template <PointType Point>
struct Result {
  Point point;              ///< the lowest point of `Automatic`, and the last of any other method
  Point momentum;           ///< the momentum there
  RealOf<Point> value = 0;  ///< the cost there
  /// The norm of the Riemannian gradient: Euclidean, or in the manifold's own metric if it has one.
  /// Where a mass enters RATTLE's solves the projection is oblique, which can only raise the norm.
  RealOf<Point> gradient_norm = 0;
  RealOf<Point> initial_gradient_norm = 0;  ///< what `gradient_tolerance` is relative to
  RealOf<Point> step = 0;                   ///< the size of the step that would come next
  Index iterations = 0;                     ///< the steps of this run
  Index evaluations = 0;                    ///< its calls of the cost
  Index retries = 0;   ///< steps that failed and were tried again at half the size
  double seconds = 0;  ///< its elapsed time
  Status status = Status::max_iterations;    ///< why it ended
  Message message{};                         ///< a sentence that names the cause
  Index factorizations = 0;                  ///< of a `HessianMass`, failed attempts included
  detail::Descent<RealOf<Point>> descent{};  ///< Internal: the history, for resuming.
  /// The largest of |g_i| over the equalities and c_j over the inequalities at the point, or 0, in
  /// the units in which they are stated. Bounds are always met exactly.
  RealOf<Point> constraint_violation = 0;

  /// Whether the status is `converged`, `rounding_floor` or `target_reached`.
  [[nodiscard]] bool converged() const { return status <= Status::target_reached; }
};

/// Prints the status with its message, and on a second line the value and the counts.
template <PointType Point>
std::ostream& operator<<(std::ostream& stream, const Result<Point>& result) {
  return stream << result.status << ": " << result.message << "\nvalue " << result.value
                << ", gradient norm " << result.gradient_norm << ", " << result.iterations
                << " iterations, " << result.evaluations << " evaluations";
}

}  // namespace rattleopt
