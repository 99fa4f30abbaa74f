// Hyperbolic space, as the hyperboloid q[0] > 0, q[0]^2 = 1 + the other squares.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"

namespace rattleopt {

/// Hyperbolic space, as the hyperboloid q[0] > 0, q[0]^2 = 1 + the other squares.
///
/// The metric is Minkowski's, diag(-1, 1, ..., 1). The tangent basis at q = (t, x) is the boost of
/// the one at (1, 0): the coordinates (0, v) stand for the velocity (x.v, v + x (x.v) / (1 + t)).
/// The cost still writes the Euclidean gradient.
///
/// @tparam Real The precision.
/// @tparam Size The number of entries, or Eigen::Dynamic.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Hyperbolic : detail::Stock<Hyperbolic<Real, Size>> {
 public:
  using Point = Eigen::Matrix<Real, Size, 1>;  ///< the vector (t, x)

  /// The points with `size` entries, so the dimension is one less. A fixed size may be left out.
  ///
  /// @throws std::invalid_argument if the size is less than 1, or differs from a fixed one.
  explicit Hyperbolic(Index size = Size) : size_(size) {
    detail::require_extent("the size of the hyperboloid", size, Size);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
  /// 1.
  [[nodiscard]] static Index constraint_count() { return 1; }
  /// g = sqrt(1 + x.x) - t.
  static void constraints(const Point& q, detail::Vector<Real>& g) { g[0] = height(q) - q[0]; }
  /// G = (-1, x' / sqrt(1 + x.x)).
  static void jacobian(const Point& q, detail::Matrix<Real>& matrix) {
    matrix = q.transpose() / height(q);
    matrix(0) = -1;
  }

  /// Replaces the Euclidean gradient by the coordinates of the Riemannian one.
  static void gradient_to_frame(const Point& q, Point& gradient) {
    gradient += (gradient[0] + spatial_dot(q, gradient) / (1 + q[0])) * q;
    project_frame(gradient);
  }

  /// Replaces a small displacement from q by its coordinates.
  static void step_to_frame(const Point& q, Point& step) {
    step += (spatial_dot(q, step) / (1 + q[0]) - step[0]) * q;
    project_frame(step);
  }

  /// Clears the first entry, which is no coordinate.
  static void project_frame(Point& v) { v[0] = 0; }

  /// The geodesic q cosh s + (V / s) sinh s, with s = |V|; false if s is too long for the
  /// precision.
  static bool flow(const Point& q, Point& v, Point& next) {
    const Real speed = v.norm();
    // A longer step would lose all the digits of the point to cancellation.
    if (!(speed < -std::log(detail::epsilon<Real>) / 2)) return false;
    const Real climb = spatial_dot(q, v);
    v += climb / (1 + q[0]) * q;
    v[0] = climb;
    next = std::cosh(speed) * q + (speed > 0 ? std::sinh(speed) / speed : 1) * v;
    if (!project_point(next)) return false;
    v = speed * std::sinh(speed) * q + std::cosh(speed) * v;
    v -= v[0] / (1 + next[0]) * next;
    project_frame(v);
    return true;
  }

  /// Keeps the other entries, and sets q[0] from them.
  static bool project_point(Point& q) {
    q[0] = height(q);
    return detail::is_finite(q[0]);
  }

  /// A point whose entries after the first are standard normal.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  friend detail::StockTraits<Hyperbolic>;

  static Real spatial_dot(const Point& a, const Point& b) {
    return a.tail(a.size() - 1).dot(b.tail(b.size() - 1));
  }
  static Real height(const Point& q) { return std::sqrt(1 + spatial_dot(q, q)); }

  Index size_;
};

template <class Real, int Size>
struct detail::StockTraits<Hyperbolic<Real, Size>> : detail::ManifoldTraits {
  static Real violation(const Hyperbolic<Real, Size>& manifold, const auto& q) {
    return std::abs(manifold.height(q) - q[0]);
  }
};

}  // namespace rattleopt
