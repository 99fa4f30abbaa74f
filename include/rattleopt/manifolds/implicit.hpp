// Any surface {q : g(q) = 0}, from g and its Jacobian.
#pragma once

#include "rattleopt/detail/geometry/constraint_pair.hpp"
#include "rattleopt/detail/geometry/random.hpp"

namespace rattleopt {

/// A callable `constraints(q, g)` that writes the values of the constraints into the vector g,
/// which comes sized.
template <class F, class Point>
concept ConstraintFunction = detail::Fills<F, Point, detail::Vector<RealOf<Point>>>;

/// A callable `jacobian(q, G)` that writes dg/dq into a dense or a sparse matrix, which comes sized
/// and zeroed. Its columns are the real coordinates of q in storage order, two for a complex entry.
template <class F, class Point>
concept JacobianFunction = detail::Fills<F, Point, detail::Matrix<RealOf<Point>>> ||
    detail::Fills<F, Point, Eigen::SparseMatrix<RealOf<Point>>>;

namespace detail {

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

/// Any surface {q : g(q) = 0}. Newton's method does both of RATTLE's solves.
///
/// The scale of each constraint does not matter, and constraints may be redundant as long as they
/// agree. A start need not be feasible. `autodiff_surface` needs no Jacobian.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // The lowest point of the curve x^4 + y^4 = 1 along x + y.
///   const auto constraints = [](const Eigen::VectorXd& q, Eigen::VectorXd& g) {
///     g[0] = q.array().pow(4).sum() - 1;
///   };
///   const auto jacobian = [](const Eigen::VectorXd& q, Eigen::MatrixXd& matrix) {
///     matrix = 4 * q.array().cube().transpose();
///   };
///   const ro::Implicit curve(2, 1, constraints, jacobian);
///   const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient.setOnes();
///     return q.sum();
///   };
///   const auto result = ro::minimize(curve, cost, Eigen::Vector2d(1, -2));
///   return std::abs(result.value + std::pow(2, 0.75)) < 1e-8 ? 0 : 1;
/// }
/// ```
template <detail::DensePoint P, ConstraintFunction<P> G, JacobianFunction<P> J>
class Implicit : public detail::ConstraintPair<P, G, J> {
 public:
  using Point = P;  ///< a column vector

  /// The surface of m constraints on n coordinates.
  ///
  /// @param n The number of entries of a point.
  /// @param m The number of constraints.
  /// @param constraints A `ConstraintFunction`.
  /// @param jacobian A `JacobianFunction`.
  /// @throws std::invalid_argument if n is less than 1 or m is negative.
  Implicit(Index n, Index m, G constraints, J jacobian)
      : Implicit::ConstraintPair(m, std::move(constraints), std::move(jacobian)), size_(n) {
    detail::require_extent("the number of coordinates n", n, Point::SizeAtCompileTime);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_); }

  /// The feasible point that is found from a Gaussian one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  Index size_;
};

/// The points are vectors in the precision of the constraints' arguments.
template <class G, class J>
Implicit(Index, Index, G, J) -> Implicit<detail::Vector<decltype(detail::precision_of<G>())>, G, J>;

/// An `Implicit` whose points have another vector type, such as Eigen::Vector3d. The parameters and
/// the exceptions are those of its constructor.
template <detail::DensePoint Point, ConstraintFunction<Point> G, JacobianFunction<Point> J>
Implicit<Point, G, J> make_implicit(Index n, Index m, G constraints, J jacobian) {
  return {n, m, std::move(constraints), std::move(jacobian)};
}

}  // namespace rattleopt
