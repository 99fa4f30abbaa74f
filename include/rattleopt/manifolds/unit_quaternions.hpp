// Rotations in space as unit quaternions.
#pragma once

#include <Eigen/Geometry>

#include "rattleopt/manifolds/sphere.hpp"

namespace rattleopt {

/// The unit quaternions, which cover the rotations in space twice: q and -q are the same rotation.
///
/// It is the sphere of the four coefficients. A gradient is a quaternion too, whose `coeffs()` are
/// the derivatives by x, y, z and w.
///
/// @tparam Real The precision.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // The rotation that turns x into y, and y into z.
///   const auto misfit = ro::autodiff([](const auto& q) {
///     const Eigen::Vector3d x(1, 0, 0), y(0, 1, 0), z(0, 0, 1);
///     return (q * x - y).squaredNorm() + (q * y - z).squaredNorm();
///   });
///   const Eigen::Quaterniond start(1, 0, 0, 0), answer(0.5, 0.5, 0.5, 0.5);
///   const auto result = ro::minimize(ro::UnitQuaternions(), misfit, start);
///   return result.point.angularDistance(answer) < 1e-6 ? 0 : 1;
/// }
/// ```
template <std::floating_point Real = double>
class UnitQuaternions : detail::Stock<UnitQuaternions<Real>> {
  using Coefficients = Sphere<Real, 4>;

 public:
  using Point = Eigen::Quaternion<Real>;  ///< a unit quaternion

  /// A point filled with zeros. It is not feasible.
  [[nodiscard]] static Point zero() { return {0, 0, 0, 0}; }
  /// 1.
  [[nodiscard]] static Index constraint_count() { return 1; }
  /// g = |q|^2 - 1.
  static void constraints(const Point& q, detail::Vector<Real>& g) { g[0] = q.squaredNorm() - 1; }
  /// G = 2 q', in the order x, y, z, w.
  static void jacobian(const Point& q, detail::Matrix<Real>& jacobian) {
    jacobian = 2 * q.coeffs().transpose();
  }

  /// Takes from v its part along q.
  static void project_tangent(const Point& q, Point& v) {
    Coefficients().project_tangent(q.coeffs(), v.coeffs());
  }
  /// Adds to the step the multiple of q that makes its end a unit quaternion; false if there is
  /// none.
  static bool solve_position(const Point& q, Point& step) {
    return Coefficients().solve_position(q.coeffs(), step.coeffs());
  }
  /// Normalises q; false if it is zero.
  static bool project_point(Point& q) { return Coefficients().project_point(q.coeffs()); }

  /// A rotation that is uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  static Point random_point(Generator& generator) {
    return Point(Coefficients().random_point(generator));
  }
};

template <class Real>
struct detail::StockTraits<UnitQuaternions<Real>> : detail::ManifoldTraits {
  static Real violation(const auto& /*manifold*/, const auto& q) {
    return std::abs(q.squaredNorm() - 1);
  }
};

}  // namespace rattleopt
