// The entry point.
#pragma once

#include "rattleopt/detail/geometry/violation.hpp"
#include "rattleopt/detail/loop/integrator.hpp"
#include "rattleopt/detail/loop/loop.hpp"
#include "rattleopt/methods/automatic.hpp"
#include "rattleopt/start.hpp"

namespace rattleopt {

/// Finds a local minimum of a smooth cost on a manifold.
///
/// Whatever happens during the run is reported in the status of the result, whose point is the last
/// good one. What the cost or the observer throws passes through. Runs on several threads may share
/// a manifold, if the callables that you gave it allow that.
///
/// @param manifold A `Manifold`, or one with a preconditioner from `with_kinetic_energy`.
/// @param cost A callable `cost(q, gradient)` that returns f(q) and writes the Euclidean gradient.
/// `autodiff` makes one from f alone.
/// @param start An Eigen expression, or a tuple of them on a `Product`, which is projected on the
/// manifold. It may also be `with_momentum(q, p)`, or a `Result` to resume from.
/// @param method `Automatic`, the default, needs no tuning.
/// @param options The tolerances and the limits.
/// @param observer A callable that is shown each `Iteration`, and may return a `Decision`.
/// @return The point, its value, the counts, and why the run ended.
/// @throws std::invalid_argument if an option or a parameter of the method is out of range, if the
/// start or a mass has the wrong size, or if the start is not finite or has no feasible point near
/// it. The message names the argument and its value.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // The unit vector nearest to (3, 4, 0).
///   const Eigen::Vector3d target(3, 4, 0);
///   const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = q - target;
///     return gradient.squaredNorm() / 2;
///   };
///   const auto result = ro::minimize(ro::Sphere(3), cost, Eigen::Vector3d(0, 0, 1));
///   return result.converged() && (result.point - target / 5).norm() < 1e-6 ? 0 : 1;
/// }
/// ```
template <Space S, Cost<PointOf<S>> F, Start<PointOf<S>> Q, Method<S> M = Automatic,
          Observer<PointOf<S>> O = detail::NoObserver>
Result<PointOf<S>> minimize(const S& manifold, F&& cost, const Q& start, const M& method = {},
                            const Options& options = {}, O&& observer = {}) {
  using Point = PointOf<S>;
  const detail::Deadline deadline{detail::Clock::now(), options.max_seconds};
  detail::check_options(options);

  const auto evaluate = [&](const Point& q, Point& gradient) { return cost(q, gradient); };
  const auto observe = [&](const Iteration<Point>& it) { return detail::consult(observer, it); };
  detail::ObserverRef<Point> watcher;
  if constexpr (!std::same_as<O, detail::NoObserver>) watcher = detail::ObserverRef<Point>(observe);
  const Result<Point>* earlier = nullptr;
  if constexpr (std::same_as<Q, Result<Point>>) earlier = &start;

  const auto& surface = detail::manifold_of(manifold);
  Point position = detail::given_position(surface, start);
  const bool mirrored = detail::projection_mirrors(surface, position);
  auto first = detail::starting_state(surface, std::move(position), start, deadline.for_start());
  if (detail::is_nan(first.value)) {
    const auto violation = detail::largest_violation(surface, first.position);
    return detail::never_began(std::move(first), violation, deadline);
  }
  detail::Integrator<detail::Drive<S, M>> integrator(
      manifold, detail::CostRef<Point>(evaluate), method, std::move(first), deadline.for_start());
  integrator.system.keep_to(deadline);
  const auto as_given = [&](Point& q) {
    q = detail::given_position(surface, start);
    // The cost may not be called outside the bounds.
    return !detail::HasInequalities<detail::ManifoldOf<S>>;
  };
  detail::ProblemOf problem(integrator.system);
  auto result = detail::SolverLoop<Point>(integrator, problem, options, watcher, earlier)
                    .finish(detail::FunctionRef<bool(Point&)>(as_given));
  result.constraint_violation = detail::largest_violation(surface, result.point);
  if (result.status == Status::constraint_failure &&
      !detail::constraints_are_at_fault(surface, result.point)) {
    result.status = Status::stalled;
    result.message = detail::singular_constraints().message;
  }
  for (const char* const remark : {integrator.system.remark(), integrator.controller.remark()}) {
    if (*remark != '\0') result.message = Message::of(result.message.c_str(), remark);
  }
  if (mirrored) {
    result.message = Message::of(result.message.c_str(), " The start was a reflection, so its ",
                                 "projection on the rotations changed its orientation.");
  }
  if constexpr (requires { remark_on_failure(cost, result.point); }) {
    if (result.status >= Status::stationary_start && result.evaluations < options.max_evaluations) {
      result.message = Message::of(result.message.c_str(), remark_on_failure(cost, result.point));
      ++result.evaluations;
    }
  }
  return result;
}

/// `minimize` with options and the default method, as in `{.max_iterations = 100}`.
template <Space S, Cost<PointOf<S>> F, Start<PointOf<S>> Q>
Result<PointOf<S>> minimize(const S& manifold, F&& cost, const Q& start, const Options& options) {
  return minimize(manifold, cost, start, Automatic{}, options);
}

/// `minimize` with options, an observer and the default method.
template <Space S, Cost<PointOf<S>> F, Start<PointOf<S>> Q, Observer<PointOf<S>> O>
Result<PointOf<S>> minimize(const S& manifold, F&& cost, const Q& start, const Options& options,
                            O&& observer) {
  return minimize(manifold, cost, start, Automatic{}, options, observer);
}

namespace detail {

template <class F, class S>
concept NoCostOn = !Cost<F, PointOf<S>>;

template <class WantedPoint>
Result<WantedPoint> wrong_cost() {
  static_assert(
      sizeof(WantedPoint) == 0,
      "rattleopt: the cost must be callable as cost(const Point& q, Point& gradient) and "
      "return the value f(q). Point is the WantedPoint above. Take the gradient by reference.");
  return {};
}

}  // namespace detail

/// @cond
// These stand in for `minimize` when the cost has the wrong signature, to say so in a few lines.
template <Space S, detail::NoCostOn<S> F, class M = Automatic>
Result<PointOf<S>> minimize(const S&, F&&, const auto&, const M& = {}, const Options& = {},
                            const auto&...) {
  return detail::wrong_cost<PointOf<S>>();
}
template <Space S, detail::NoCostOn<S> F, class O = detail::NoObserver>
Result<PointOf<S>> minimize(const S&, F&&, const auto&, const Options&, const O& = {}) {
  return detail::wrong_cost<PointOf<S>>();
}

/// @endcond

}  // namespace rattleopt
