// The entry point.
#pragma once

#include "rattleopt/methods/automatic.hpp"
#include "rattleopt/solve/integrator.hpp"
#include "rattleopt/solve/loop.hpp"
#include "rattleopt/solve/start.hpp"

namespace rattleopt {

/// Minimises `cost` over the manifold, from `start`. Misuse throws std::invalid_argument; whatever
/// happens during the run is reported in the result's status.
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
  if (detail::is_nan(first.value)) return detail::never_began(std::move(first), deadline);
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

/// The same with options, and the default method.
template <Space S, Cost<PointOf<S>> F, Start<PointOf<S>> Q>
Result<PointOf<S>> minimize(const S& manifold, F&& cost, const Q& start, const Options& options) {
  return minimize(manifold, cost, start, Automatic{}, options);
}
template <Space S, Cost<PointOf<S>> F, Start<PointOf<S>> Q, Observer<PointOf<S>> O>
Result<PointOf<S>> minimize(const S& manifold, F&& cost, const Q& start, const Options& options,
                            O&& observer) {
  return minimize(manifold, cost, start, Automatic{}, options, observer);
}

namespace detail {

template <class WantedPoint>
Result<WantedPoint> wrong_cost() {
  static_assert(
      sizeof(WantedPoint) == 0,
      "rattleopt: the cost must be callable as cost(const Point& q, Point& gradient) and "
      "return the value f(q). Point is the WantedPoint above. Take the gradient by reference.");
  return {};
}

}  // namespace detail

/// These stand in for `minimize` when the cost has the wrong signature, to say so in a few lines.
template <Space S, class F, class Q, class M = Automatic, class... Rest>
requires(!Cost<F, PointOf<S>>) Result<PointOf<S>> minimize(const S& /*manifold*/, F&& /*cost*/,
                                                           const Q& /*start*/,
                                                           const M& /*method*/ = {},
                                                           const Options& /*options*/ = {},
                                                           const Rest&... /*observer*/) {
  return detail::wrong_cost<PointOf<S>>();
}
template <Space S, class F, class Q, class... Rest>
requires(!Cost<F, PointOf<S>> &&
         sizeof...(Rest) <= 1) Result<PointOf<S>> minimize(const S& /*manifold*/, F&& /*cost*/,
                                                           const Q& /*start*/,
                                                           const Options& /*options*/,
                                                           const Rest&... /*observer*/) {
  return detail::wrong_cost<PointOf<S>>();
}

}  // namespace rattleopt
