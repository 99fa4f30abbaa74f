// Flat space: no constraints.
#pragma once

#include <random>

#include "rattleopt/geometry/random.hpp"

namespace rattleopt {

/// Vectors, or with two sizes matrices.
template <Number Scalar = double, int Size = Eigen::Dynamic, int Cols = 1>
class Euclidean {
 public:
  using Point = Eigen::Matrix<Scalar, Size, Cols>;
  using Real = RealOf<Point>;

  explicit Euclidean(Index size = Size, Index cols = Cols) : size_(size), cols_(cols) {
    detail::require_extent("the size of Euclidean space", size, Size);
    detail::require_extent("the number of columns", cols, Cols);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(size_, cols_); }
  [[nodiscard]] static Index constraint_count() { return 0; }
  static void constraints(const Point& /*q*/, detail::Vector<Real>& /*g*/) {}
  static void jacobian(const Point& /*q*/, detail::Matrix<Real>& /*jacobian*/) {}

  static void project_tangent(const Point& /*q*/, Point& /*v*/) {}
  static bool solve_position(const Point& /*q*/, Point& /*s*/) { return true; }
  static bool project_point(Point& /*q*/) { return true; }

  /// Standard normal entries.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::gaussian_like(zero(), generator);
  }

 private:
  Index size_, cols_;
};
Euclidean(Index, Index)->Euclidean<double, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace rattleopt
