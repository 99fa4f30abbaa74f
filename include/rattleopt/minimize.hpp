// The entry point.
#pragma once

#include "rattleopt/detail/loop/run.hpp"
#include "rattleopt/methods/automatic.hpp"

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
  const auto evaluate = [&](const Point& q, Point& gradient) { return cost(q, gradient); };
  const detail::StartOn<detail::ManifoldOf<S>, Q> given{detail::manifold_of(manifold), start};
  const detail::Consultation<O, Point> watcher{observer};
  const Result<Point>* earlier = nullptr;
  if constexpr (std::same_as<Q, Result<Point>>) earlier = &start;
  Result<Point> result = detail::run(manifold, method, options, detail::CostRef<Point>(evaluate),
                                     detail::StartRef<Point>(given), watcher.ref(), earlier);
  if constexpr (requires { remark_on_failure(detail::RemarkTag{}, cost, result.point); }) {
    if (result.status >= Status::stationary_start && result.evaluations < options.max_evaluations) {
      result.message = Message::of(result.message.c_str(),
                                   remark_on_failure(detail::RemarkTag{}, cost, result.point));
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
