// Any surface {q : g(q) = 0}, from g and its Jacobian.
#pragma once

#include <concepts>
#include <random>
#include <utility>

#include "rattleopt/geometry/random.hpp"
#include "rattleopt/inequalities/start_search.hpp"

namespace rattleopt {

/// Writes the values of the constraints: `constraints(q, g)`.
template <class F, class Point>
concept ConstraintFunction = std::invocable < F&,
        const Point&, detail::Vector<RealOf<Point>>
& > ;

/// Writes dg/dq into a dense or a sparse matrix that comes sized and zeroed: `jacobian(q, G)`.
template <class F, class Point>
concept JacobianFunction = std::invocable < F&,
        const Point&, detail::Matrix<RealOf<Point>>
& > || std::invocable<F&, const Point&, Eigen::SparseMatrix<RealOf<Point>>&>;

namespace detail {

/// A user's constraints and Jacobian, callable on a const manifold even if they are mutable.
template <PointType P, ConstraintFunction<P> G, JacobianFunction<P> J>
class ConstraintPair {
  using Real = RealOf<P>;
  static auto jacobian_type() {
    if constexpr (!PrefersSparse<J> && std::invocable<J&, const P&, Matrix<Real>&>) {
      return std::type_identity<Matrix<Real>>{};
    } else {
      return std::type_identity<Eigen::SparseMatrix<Real>>{};
    }
  }

 public:
  using Point = P;
  static constexpr bool prefers_sparse = PrefersSparse<J>;
  using Jacobian = typename decltype(jacobian_type())::type;

  ConstraintPair(Index count, G constraints, J jacobian)
      : count_(count), constraints_(std::move(constraints)), jacobian_(std::move(jacobian)) {
    require(count >= 0, "the number of constraints must not be negative, but is ", count);
  }

  [[nodiscard]] Index constraint_count() const { return count_; }
  void constraints(const Point& q, Vector<Real>& g) const { constraints_(q, g); }
  void jacobian(const Point& q, Jacobian& matrix) const { jacobian_(q, matrix); }
  void jacobian(const Point& q, Matrix<Real>& matrix) const requires prefers_sparse {
    jacobian_(q, matrix);
  }

 private:
  Index count_;
  mutable G constraints_;
  mutable J jacobian_;
};

/// The precision in which a constraint function works.
template <class G>
auto precision_of() {
  if constexpr (ConstraintFunction<G, Vector<double>>) {
    return 0.0;
  } else if constexpr (ConstraintFunction<G, Vector<float>>) {
    return 0.0F;
  } else {
    return 0.0L;
  }
}

}  // namespace detail

/// The points of R^n that meet m constraints. Newton's method does both of RATTLE's solves.
template <detail::DensePoint P, ConstraintFunction<P> G, JacobianFunction<P> J>
class Implicit : public detail::ConstraintPair<P, G, J> {
 public:
  using Point = P;

  Implicit(Index n, Index m, G constraints, J jacobian)
      : Implicit::ConstraintPair(m, std::move(constraints), std::move(jacobian)), size_(n) {
    detail::require_extent("the number of coordinates n", n, Point::SizeAtCompileTime);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(size_); }

  /// The feasible point found from a Gaussian one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  Index size_;
};

template <class G, class J>
Implicit(Index, Index, G, J) -> Implicit<detail::Vector<decltype(detail::precision_of<G>())>, G, J>;

/// An `Implicit` whose points have another vector type, such as Eigen::Vector3d.
template <detail::DensePoint Point, ConstraintFunction<Point> G, JacobianFunction<Point> J>
Implicit<Point, G, J> make_implicit(Index n, Index m, G constraints, J jacobian) {
  return {n, m, std::move(constraints), std::move(jacobian)};
}

}  // namespace rattleopt
