// Flat space: no constraints.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"

namespace rattleopt {

/// Euclidean space, for a problem without constraints. Its points are vectors, or matrices.
///
/// @tparam Scalar A real or complex number type.
/// @tparam Size The number of rows, or Eigen::Dynamic.
/// @tparam Cols The number of columns, or Eigen::Dynamic.
template <Number Scalar = double, int Size = Eigen::Dynamic, int Cols = 1>
class Euclidean : detail::Stock<Euclidean<Scalar, Size, Cols>> {
 public:
  using Point = Eigen::Matrix<Scalar, Size, Cols>;  ///< a vector or a matrix
  using Real = RealOf<Point>;                       ///< the type of the cost

  /// The points with `size` rows and `cols` columns. A fixed size may be left out.
  ///
  /// @throws std::invalid_argument if a size is less than 1, or differs from a fixed one.
  explicit Euclidean(Index size = Size, Index cols = Cols) : size_(size), cols_(cols) {
    detail::require_extent("the size of Euclidean space", size, Size);
    detail::require_extent("the number of columns", cols, Cols);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_, cols_); }
  /// 0.
  [[nodiscard]] static Index constraint_count() { return 0; }
  /// Writes nothing.
  static void constraints(const Point& /*q*/, detail::Vector<Real>& /*g*/) {}
  /// Writes nothing.
  static void jacobian(const Point& /*q*/, detail::Matrix<Real>& /*jacobian*/) {}

  /// Leaves v, as every vector is tangent.
  static void project_tangent(const Point& /*q*/, Point& /*v*/) {}
  /// Leaves the step, as every one is feasible.
  static bool solve_position(const Point& /*q*/, Point& /*s*/) { return true; }
  /// Leaves q, as every point is feasible.
  static bool project_point(Point& /*q*/) { return true; }

  /// A point with standard normal entries.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::gaussian_like(zero(), generator);
  }

 private:
  Index size_, cols_;
};
/// Two sizes make the points matrices.
Euclidean(Index, Index)->Euclidean<double, Eigen::Dynamic, Eigen::Dynamic>;

template <class Scalar, int Size, int Cols>
struct detail::StockTraits<Euclidean<Scalar, Size, Cols>> : detail::ManifoldTraits {
  static constexpr bool is_box = true;
};

}  // namespace rattleopt
