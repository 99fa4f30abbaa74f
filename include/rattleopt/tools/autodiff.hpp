// Gradients and Jacobians of generic lambdas, by Eigen's forward-mode automatic differentiation.
// One evaluation costs about n plain ones, so beyond some tens of coordinates write them by hand.
#pragma once

#include <Eigen/Core>
#include <type_traits>
#include <unsupported/Eigen/AutoDiff>
#include <utility>

#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {
namespace detail {

/// A number with its derivatives along a batch of coordinates. A fixed batch needs no heap, and
/// gives a constant the right number of zero derivatives.
inline constexpr int dual_batch = 8;
template <class Real>
using Dual = Eigen::AutoDiffScalar<Eigen::Matrix<Real, dual_batch, 1, Eigen::DontAlign>>;

template <PointType Point>
auto dual_copy(const Point& q) {
  if constexpr (DensePoint<Point>) {
    static_assert(!is_complex<typename Point::Scalar>,
                  "rattleopt: automatic differentiation needs real entries. For complex points, "
                  "write the gradient df/d(Re q) + i df/d(Im q) by hand.");
    return q.template cast<Dual<RealOf<Point>>>().eval();
  } else {
    return std::apply([](const auto&... part) { return std::tuple(dual_copy(part)...); }, q);
  }
}

template <class Duals, class Visitor>
void for_each_dual(Duals& duals, const Visitor& visit) {
  if constexpr (requires { duals.data(); }) {
    for (Index i = 0; i < duals.size(); ++i) visit(duals.data()[i]);
  } else {
    std::apply([&](auto&... part) { (for_each_dual(part, visit), ...); }, duals);
  }
}

/// Calls `use(x, first, count)` for each batch, with x seeded along the coordinates from `first`.
template <PointType Point, class Use>
void for_each_batch(const Point& q, const Use& use) {
  auto x = dual_copy(q);
  const Index size = coordinate_count(q);
  for (Index first = 0; first < size; first += dual_batch) {
    Index slot = -first;
    for_each_dual(x, [&](auto& entry) {
      entry.derivatives().setZero();
      if (slot >= 0 && slot < dual_batch) entry.derivatives()[slot] = 1;
      ++slot;
    });
    use(std::as_const(x), first, std::min<Index>(dual_batch, size - first));
  }
}

/// An unevaluated expression of duals may refer to temporaries that died with the function.
template <class Value>
constexpr void require_evaluated() {
  if constexpr (requires { typename Value::DerType; }) {
    static_assert(std::same_as<Value, Dual<typename Value::Scalar>>,
                  "rattleopt: a function to differentiate must return its scalar type, not an "
                  "expression. Declare it as [](const auto& q) -> ScalarOf<decltype(q)> { ... }.");
  }
}

template <class F>
struct DifferentiatedCost {
  mutable F f;

  template <PointType Point>
  RealOf<Point> operator()(const Point& q, Point& gradient) const {
    using Real = RealOf<Point>;
    Real value = 0;
    for_each_batch(q, [&](const auto& x, Index first, Index count) {
      require_evaluated<decltype(f(x))>();
      const Dual<Real> result = f(x);
      value = result.value();
      Index slot = -first;
      for_each_coordinate(gradient, [&](Real& entry) {
        if (slot >= 0 && slot < count) entry = result.derivatives()[slot];
        ++slot;
      });
    });
    return value;
  }
};

template <class G>
struct DifferentiatedJacobian {
  mutable G g;

  template <PointType Point>
  void operator()(const Point& q, Matrix<RealOf<Point>>& jacobian) const {
    Vector<Dual<RealOf<Point>>> values(jacobian.rows());
    for_each_batch(q, [&](const auto& x, Index first, Index count) {
      values.setZero();
      g(x, values);
      for (Index i = 0; i < jacobian.rows(); ++i) {
        jacobian.row(i).segment(first, count) = values[i].derivatives().head(count);
      }
    });
  }
};

template <class T>
struct ScalarType {
  using Type = typename T::Scalar;
};
template <class First, class... Rest>
struct ScalarType<std::tuple<First, Rest...>> : ScalarType<First> {};

}  // namespace detail

/// The type of a point's entries inside a generic lambda: `ScalarOf<decltype(q)>`.
template <class Point>
using ScalarOf = typename detail::ScalarType<std::remove_cvref_t<Point>>::Type;

/// A cost, from a generic `f(q)` that returns the value alone.
template <std::move_constructible F>
detail::DifferentiatedCost<F> autodiff(F f) {
  return {std::move(f)};
}

/// A Jacobian for `Implicit` or `Constrained`, from the generic `constraints(q, g)`.
template <std::move_constructible G>
detail::DifferentiatedJacobian<G> autodiff_jacobian(G constraints) {
  return {std::move(constraints)};
}

/// The surface of m constraints on n coordinates, from the generic `constraints(q, g)` alone.
template <std::floating_point Real = double, std::copy_constructible G>
Implicit<detail::Vector<Real>, G, detail::DifferentiatedJacobian<G>> autodiff_surface(
    Index n, Index m, G constraints) {
  return {n, m, constraints, autodiff_jacobian(constraints)};
}

}  // namespace rattleopt
