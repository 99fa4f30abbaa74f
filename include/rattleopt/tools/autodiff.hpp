// The gradient of a generic lambda, by reverse-mode automatic differentiation. A gradient
// costs a fixed multiple of the function, whatever the number of coordinates.
#pragma once

#include "rattleopt/detail/autodiff/differentiated.hpp"
#include "rattleopt/tools/apply_to_eigenvalues.hpp"
#include "rattleopt/tools/rotation_vector.hpp"

namespace rattleopt {

/// The type of a point's entries inside a generic lambda: `ScalarOf<decltype(q)>`.
template <class Point>
using ScalarOf = typename detail::ScalarType<std::remove_cvref_t<Point>>::type;

/// Makes a `Cost` from its value alone, by reverse-mode automatic differentiation.
///
/// @param f A generic callable `f(q)` that returns a real number. It is given the point as Eigen's
/// plain type over a differentiated number, whose type is `ScalarOf<decltype(q)>`. docs/guide.md
/// lists the functions and the matrix operations that it may use.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const auto rosenbrock = ro::autodiff([](const auto& q) {
///     return 100 * pow(q[1] - q[0] * q[0], 2) + pow(1 - q[0], 2);
///   });
///   const auto result = ro::minimize(ro::Euclidean(2), rosenbrock, Eigen::Vector2d(-1.2, 1));
///   return (result.point - Eigen::Vector2d(1, 1)).norm() < 1e-5 ? 0 : 1;
/// }
/// ```
template <std::move_constructible F>
detail::DifferentiatedCost<F> autodiff(F f) {
  return {std::move(f)};
}

}  // namespace rattleopt
