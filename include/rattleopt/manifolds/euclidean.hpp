// Flat space: no constraints.
#pragma once

#include <random>

#include "rattleopt/geometry/random.hpp"

namespace rattleopt {

template <Number Scalar = double, int Size = Eigen::Dynamic>
class Euclidean {
 public:
  using Point = Eigen::Matrix<Scalar, Size, 1>;
  using Real = RealOf<Point>;

  explicit Euclidean(Index size = Size) : size_(size) {
    detail::require_extent("the size of Euclidean space", size, Size);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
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
  Index size_;
};

}  // namespace rattleopt
