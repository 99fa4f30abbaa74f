// The rigid motions SE(2) and SE(3): a rotation and a translation.
#pragma once

#include <Eigen/Geometry>

#include "rattleopt/manifolds/rotations.hpp"

namespace rattleopt {

/// The rigid motions x -> R x + t of the plane or of space, which are the poses of a body.
///
/// It is the product of `Rotations` and `Euclidean`. A gradient is a transform too: write its
/// `linear()` and its `translation()`, and leave its last row alone.
///
/// @tparam Real The precision.
/// @tparam Dim 2 or 3.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // The motion that carries three points onto three others.
///   const Eigen::Matrix3d from{{1, 0, 0}, {0, 2, 0}, {0, 0, 3}};
///   const Eigen::Matrix3d to{{5, 3, 5}, {1, 0, 0}, {0, 0, 3}};
///   const auto misfit = [&](const Eigen::Isometry3d& pose, Eigen::Isometry3d& gradient) {
///     const Eigen::Matrix3d errors = pose * from - to;
///     gradient.linear() = errors * from.transpose();
///     gradient.translation() = errors.rowwise().sum();
///     return errors.squaredNorm() / 2;
///   };
///   const auto result = ro::minimize(ro::RigidMotions(), misfit, Eigen::Isometry3d::Identity());
///   return result.value < 1e-12 ? 0 : 1;
/// }
/// ```
template <std::floating_point Real = double, int Dim = 3>
class RigidMotions : detail::Stock<RigidMotions<Real, Dim>> {
  static_assert(Dim == 2 || Dim == 3, "rattleopt: RigidMotions has 2 or 3 dimensions.");
  using Turns = Rotations<Real, Dim>;
  using Turn = PointOf<Turns>;
  static constexpr Index orthonormal = Dim * (Dim + 1) / 2;

 public:
  using Point = Eigen::Transform<Real, Dim, Eigen::Isometry>;  ///< as `Eigen::Isometry3d`

  /// A point filled with zeros. It is not feasible.
  [[nodiscard]] static Point zero() { return detail::zeros_like(Point::Identity()); }
  /// The number of the rotation's constraints, plus one for each entry of the last row.
  [[nodiscard]] static Index constraint_count() { return orthonormal + Dim + 1; }

  /// The independent entries of R'R - I, and then the last row less (0, ..., 0, 1).
  static void constraints(const Point& q, detail::Vector<Real>& g) {
    detail::stiefel_constraints(Turn(q.linear().transpose() * q.linear()), g);
    g.tail(Dim + 1) = (q.matrix() - Point::Identity().matrix()).row(Dim);
  }

  /// Their Jacobian, as a dense matrix.
  static void jacobian(const Point& q, detail::Matrix<Real>& jacobian) {
    detail::Matrix<Real> of_turn(orthonormal, Dim * Dim);
    detail::stiefel_jacobian(Eigen::Matrix<Real, Dim, Dim, Eigen::ColMajor>(q.linear()), of_turn);
    for (Index j = 0; j <= Dim; ++j) {
      if (j < Dim)
        jacobian.block(0, j * (Dim + 1), orthonormal, Dim) = of_turn.middleCols(j * Dim, Dim);
      jacobian(orthonormal + j, j * (Dim + 1) + Dim) = 1;
    }
  }

  /// Projects the linear part of v as `Rotations` does, and clears the last row.
  static void project_tangent(const Point& q, Point& v) {
    Turn turn = v.linear();
    Turns().project_tangent(q.linear(), turn);
    v.linear() = turn;
    detail::clear_constant_entries(v);
  }

  /// Makes the position solve of `Rotations` on the linear part, and keeps the last row of the
  /// step's end constant.
  static bool solve_position(const Point& q, Point& step) {
    Turn turn = step.linear();
    const bool found = Turns().solve_position(q.linear(), turn);
    step.linear() = turn;
    step.matrix().row(Dim) = (Point::Identity().matrix() - q.matrix()).row(Dim);
    return found;
  }

  /// Replaces the linear part by the nearest rotation; false if it is singular or a reflection.
  static bool project_point(Point& q) {
    Turn turn = q.linear();
    if (!Stiefel<Real, Dim, Dim>().project_point(turn) || turn.determinant() < 0) return false;
    q.linear() = turn;
    q.makeAffine();
    return true;
  }

  /// A uniformly distributed rotation, and a standard normal translation.
  template <std::uniform_random_bit_generator Generator>
  static Point random_point(Generator& generator) {
    Point q = detail::gaussian_like(zero(), generator);
    q.linear() = Turns().random_point(generator);
    q.makeAffine();
    return q;
  }
};

template <class Real, int Dim>
struct detail::StockTraits<RigidMotions<Real, Dim>> : detail::ManifoldTraits {
  static Real violation(const auto& /*manifold*/, const auto& q) {
    return Traits<Rotations<Real, Dim>>::violation(Rotations<Real, Dim>(), q.linear());
  }

  static constexpr const char* refusal =
      "the start is no rigid motion: its linear part is singular or a reflection";
};

}  // namespace rattleopt
