// Watching a run.
#pragma once

#include "rattleopt/detail/utility/function_ref.hpp"
#include "rattleopt/point.hpp"

namespace rattleopt {

/// The run as an observer sees it, at the start and after each step. The references last only
/// through the call.
template <PointType Point>
struct Iteration {
  Index index;                  ///< the number of steps so far, which is 0 at the start
  Index evaluations;            ///< the calls of the cost so far
  RealOf<Point> value;          ///< the cost at `point`
  RealOf<Point> gradient_norm;  ///< as in `Result`
  RealOf<Point> step;           ///< the size h of the next step
  const Point& point;           ///< the iterate q
  const Point& momentum;        ///< the momentum p
  const Point& gradient;        ///< the Riemannian gradient, which is the projected Euclidean one
};

/// What an observer may return.
enum class Decision {
  proceed,   ///< lets the run go on
  stop,      ///< ends the run with `Status::stopped`
  converged  ///< ends it with `Status::converged`, for which no other test is made
};

/// A callable that takes a `const Iteration<Point>&`, and returns nothing or a `Decision`.
template <class O, class Point>
concept Observer = std::same_as < std::invoke_result_t < O&,
        const Iteration<Point>
& >, Decision > || std::is_void_v<std::invoke_result_t<O&, const Iteration<Point>&>>;

namespace detail {

struct NoObserver {
  template <class Point>
  void operator()(const Iteration<Point>& /*iteration*/) const {}
};

template <PointType Point>
using ObserverRef = FunctionRef<Decision(const Iteration<Point>&)>;

/// Makes any observer return a `Decision`.
template <class O, class Point>
struct Consultation {
  O& observer;

  Decision operator()(const Iteration<Point>& iteration) const {
    if constexpr (std::is_void_v<decltype(observer(iteration))>) {
      observer(iteration);
      return Decision::proceed;
    } else {
      return observer(iteration);
    }
  }

  /// The reference is empty if there is no observer, and lasts as long as this object.
  [[nodiscard]] ObserverRef<Point> ref() const {
    if constexpr (std::same_as<O, NoObserver>)
      return {};
    else
      return ObserverRef<Point>(*this);
  }
};

}  // namespace detail
}  // namespace rattleopt
