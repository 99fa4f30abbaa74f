// The rotation group SO(n): orthogonal matrices with determinant +1.
#pragma once

#include <Eigen/LU>
#include <Eigen/SVD>
#include <cmath>
#include <random>

#include "rattleopt/manifolds/stiefel.hpp"

namespace rattleopt {

template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Rotations : public Stiefel<Real, Size, Size> {
  using Frames = Stiefel<Real, Size, Size>;

 public:
  using Point = Eigen::Matrix<Real, Size, Size>;

  explicit Rotations(Index n = Size) : Frames(n, n) {}

  bool solve_position(const Point& x, Point& step) const {
    if constexpr (Size == 3) {
      return solve_in_3d(x, step);
    } else {
      if constexpr (Size == Eigen::Dynamic) {
        if (x.rows() == 3) {
          Matrix3 fixed = step;
          const bool solved = solve_in_3d(x, fixed);
          step = fixed;
          return solved;
        }
      }
      return Frames::solve_position(x, step);
    }
  }

  /// The nearest rotation. If the determinant is negative, the direction that X stretches least
  /// is reversed.
  bool project_point(Point& x) const {
    const Point given = x;
    if (!Frames::project_point(x)) return false;
    if (x.determinant() > 0) return true;
    const Eigen::JacobiSVD<Point, Eigen::NoQRPreconditioner> stretch(given, Eigen::ComputeFullV);
    const Eigen::Matrix<Real, Size, 1> weakest = stretch.matrixV().col(x.cols() - 1);
    x -= (2 * (x * weakest)).eval() * weakest.transpose();
    return true;
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point x = Frames::random_point(generator);
    if (x.determinant() < 0) x.col(0) *= -1;
    return x;
  }

 private:
  using Matrix3 = Eigen::Matrix<Real, 3, 3>;

  /// With X Omega the tangent part of the step, X+ = X (Omega + sqrt(I + Omega^2)). In three
  /// dimensions that root is I + Omega^2 / (1 + sqrt(1 - |omega|^2)).
  static bool solve_in_3d(const Matrix3& x, Matrix3& step) {
    const Matrix3 local = x.transpose() * step;
    const Eigen::Matrix<Real, 3, 1> omega((local(2, 1) - local(1, 2)) / 2,
                                          (local(0, 2) - local(2, 0)) / 2,
                                          (local(1, 0) - local(0, 1)) / 2);
    const Real sine2 = omega.squaredNorm();
    if (!(sine2 < 1)) return false;
    const Matrix3 omega2 = omega * omega.transpose() - sine2 * Matrix3::Identity();
    const Matrix3 turn = (local - local.transpose()) / 2 + omega2 / (1 + std::sqrt(1 - sine2));
    // The last term takes out X's own rounding error, so that it does not pile up.
    const Matrix3 repair = (Matrix3::Identity() - x.transpose() * x) / 2;
    step.noalias() = x * (turn + repair);
    return true;
  }
};

}  // namespace rattleopt
