// Watching a run.
#pragma once

#include <concepts>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt {

/// The run as an observer sees it, at the start and after each step. The references last only
/// through the call.
template <PointType Point>
struct Iteration {
  Index index;  ///< 0 at the start
  Index evaluations;
  RealOf<Point> value;
  RealOf<Point> gradient_norm;
  RealOf<Point> step;
  const Point& point;
  const Point& momentum;
  const Point& gradient;  ///< projected
};

/// What an observer may return.
enum class Decision {
  proceed,
  stop,      ///< ends the run with `Status::stopped`
  converged  ///< the observer's own test of convergence is met
};

template <class O, class Point>
concept Observer = std::invocable < O&,
        const Iteration<Point>
& > &&(std::is_void_v<std::invoke_result_t<O&, const Iteration<Point>&>> ||
       std::same_as<std::invoke_result_t<O&, const Iteration<Point>&>, Decision>);

namespace detail {

struct NoObserver {
  template <class Point>
  void operator()(const Iteration<Point>& /*iteration*/) const {}
};

template <class O, class Point>
Decision consult(O& observer, const Iteration<Point>& iteration) {
  if constexpr (std::is_void_v<decltype(observer(iteration))>) {
    observer(iteration);
    return Decision::proceed;
  } else {
    return observer(iteration);
  }
}

}  // namespace detail
}  // namespace rattleopt
