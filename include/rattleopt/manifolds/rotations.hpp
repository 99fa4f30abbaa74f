// The rotation group SO(n): orthogonal matrices with determinant +1.
#pragma once

#include <Eigen/SVD>

#include "rattleopt/detail/geometry/rotation_3d.hpp"
#include "rattleopt/manifolds/stiefel.hpp"

namespace rattleopt {

/// The rotation group SO(n) = {X : X'X = I, det X = 1}. For n = 3 a step is in closed form.
///
/// @tparam Real The precision.
/// @tparam Size n, or Eigen::Dynamic.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Rotations : public Stiefel<Real, Size, Size>, detail::Stock<Rotations<Real, Size>> {
  using Orthogonal = Stiefel<Real, Size, Size>;

 public:
  using Point = Eigen::Matrix<Real, Size, Size>;  ///< an n x n matrix

  /// The rotations in n dimensions. A fixed n may be left out.
  ///
  /// @throws std::invalid_argument if n is less than 1, or differs from a fixed one.
  explicit Rotations(Index n = Size) : Orthogonal(n, n) {}

  /// V = X skew(X'V).
  void project_tangent(const Point& x, Point& v) const {
    if constexpr (Size == 3) {
      detail::project_on_rotation(x.data(), v.data());
    } else {
      x.rows() == 3 ? detail::project_on_rotation(x.data(), v.data())
                    : Orthogonal::project_tangent(x, v);
    }
  }

  /// Adds X S to the step, with the symmetric S that makes its end a rotation; false if there is
  /// none.
  bool solve_position(const Point& x, Point& step) const {
    if constexpr (Size == 3) {
      return detail::solve_on_rotation(x.data(), step.data());
    } else {
      return x.rows() == 3 ? detail::solve_on_rotation(x.data(), step.data())
                           : Orthogonal::solve_position(x, step);
    }
  }

  /// Replaces X by the nearest rotation; false if it is singular. If its determinant is negative,
  /// the direction that X stretches least is reversed, and the message of a run from there says so.
  bool project_point(Point& x) const {
    const Point given = x;
    if (!Orthogonal::project_point(x)) return false;
    if (x.determinant() > 0) return true;
    const Eigen::JacobiSVD<Point, Eigen::NoQRPreconditioner> stretch(given, Eigen::ComputeFullV);
    const Eigen::Matrix<Real, Size, 1> weakest = stretch.matrixV().col(x.cols() - 1);
    x -= (2 * (x * weakest)).eval() * weakest.transpose();
    return true;
  }

  /// A rotation that is uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point x = Orthogonal::random_point(generator);
    if (x.determinant() < 0) x.col(0) *= -1;
    return x;
  }
};

template <class Real, int Size>
struct detail::StockTraits<Rotations<Real, Size>> : detail::StockTraits<Stiefel<Real, Size, Size>> {
  static bool projection_mirrors(const auto& /*manifold*/, const auto& x) {
    return x.determinant() < 0;
  }
};

}  // namespace rattleopt
