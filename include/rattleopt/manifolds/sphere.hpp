// The unit sphere {q : q.q = 1}, real or complex.
#pragma once

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/sphere_geometry.hpp"

namespace rattleopt {

/// The unit sphere {q : q.q = 1}. A step takes O(n) operations. `minimize` shows its use.
///
/// @tparam Scalar A real or complex number type.
/// @tparam Size The number of entries n, or Eigen::Dynamic.
/// @tparam Processes Internal: `distributed_sphere` sets it.
template <Number Scalar = double, int Size = Eigen::Dynamic,
          detail::Reduction Processes = detail::SingleProcess>
class Sphere : detail::Stock<Sphere<Scalar, Size, Processes>> {
 public:
  using Point = Eigen::Matrix<Scalar, Size, 1>;  ///< a column vector
  using Real = RealOf<Point>;                    ///< the type of the cost

  /// The unit vectors with `size` entries. A fixed size may be left out.
  ///
  /// @throws std::invalid_argument if the size is less than 1, or differs from a fixed one.
  explicit Sphere(Index size = Size, Processes processes = {})
      : size_(size), processes_(processes) {
    detail::require_extent("the sphere's size", size, Size, detail::is_distributed<Sphere> ? 0 : 1);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
  /// 1.
  [[nodiscard]] static Index constraint_count() { return 1; }

  /// g = q.q - 1.
  void constraints(const Point& q, detail::Vector<Real>& g) const { g[0] = dot(q, q) - 1; }
  /// G = 2 q'.
  void jacobian(const Point& q, detail::Matrix<Real>& jacobian) const {
    jacobian = 2 * Eigen::RowVectorX<Real>::Map(detail::coordinates(q).data(),
                                                detail::coordinate_count(q));
  }

  /// v -= (q.v) q.
  void project_tangent(const Point& q, Point& v) const { v -= dot(q, v) * q; }

  /// Adds to s the multiple of q that makes |q + s| = 1; false if its tangent part is longer than
  /// 1.
  bool solve_position(const Point& q, Point& s) const {
    const Real c = detail::radial_multiplier(dot(q, q), dot(q, s), dot(s, s));
    s += c * q;
    return detail::is_finite(c);
  }

  /// Normalises q; false if it is zero.
  bool project_point(Point& q) const { return detail::normalize(q, processes_); }

  /// A point that is uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  friend detail::StockTraits<Sphere>;

  [[nodiscard]] Real dot(const Point& a, const Point& b) const {
    return detail::total(processes_, std::array{detail::local_dot(a, b)})[0];
  }

  Index size_;
  [[no_unique_address]] Processes processes_;
};

template <class Scalar, int Size, class Processes>
struct detail::StockTraits<Sphere<Scalar, Size, Processes>> : detail::ManifoldTraits {
  using Own = Sphere<Scalar, Size, Processes>;

  // A derived class may have replaced the closed forms.
  template <class M, class Mass>
  using Geometry = std::conditional_t<std::same_as<M, Own>, SphereGeometry<M, Mass>, void>;

  static Processes processes(const Own& sphere) { return sphere.processes_; }
  static RealOn<Own> violation(const Own& sphere, const PointOf<Own>& q) {
    return std::abs(sphere.dot(q, q) - 1);
  }
};

}  // namespace rattleopt
