// The unit sphere {q : q.q = 1}, real or complex.
#pragma once

#include <random>

#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/detail/geometry/unit_vector.hpp"
#include "rattleopt/state.hpp"

namespace rattleopt {

/// The unit sphere {q : q.q = 1}. A step takes O(n) operations. `minimize` shows its use.
///
/// @tparam Scalar A real or complex number type.
/// @tparam Size The number of entries n, or Eigen::Dynamic.
/// @tparam Processes Internal: `distributed_sphere` sets it.
template <Number Scalar = double, int Size = Eigen::Dynamic,
          detail::Reduction Processes = detail::SingleProcess>
class Sphere {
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
  /// Internal: the largest |g_i|, without the heap.
  [[nodiscard]] Real violation(const Point& q) const { return std::abs(dot(q, q) - 1); }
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

  /// Internal: the sum over the processes that share a point.
  [[nodiscard]] Processes reduction() const { return processes_; }

 private:
  [[nodiscard]] Real dot(const Point& a, const Point& b) const {
    return detail::total(processes_, std::array{detail::local_dot(a, b)})[0];
  }

  Index size_;
  [[no_unique_address]] Processes processes_;
};

namespace detail {

/// The sphere with any mass. The constraint force is along q, and moves the point along
/// n = M^-1 q. Each solve is one pass that measures and one that applies.
template <class M, class Mass>
class SphereGeometry : public GeometryDefaults<SphereGeometry<M, Mass>, M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  static constexpr bool unit = std::same_as<Mass, UnitMass>;

 public:
  SphereGeometry(const M& /*sphere*/, const Mass& /*mass*/, [[maybe_unused]] const Point& shape) {
    if constexpr (!unit) normal_ = shape;
  }

  bool linearize_at(const M& /*sphere*/, [[maybe_unused]] const Mass& mass,
                    [[maybe_unused]] const Point& q) {
    if constexpr (!unit) apply_inverse(mass, q, normal_);
    return true;
  }

  void project(const M& sphere, const Point& q, Point& p) const {
    const auto [np, nq] =
        total(sphere.reduction(), std::array{local_dot(normal(q), p), local_dot(normal(q), q)});
    assign(p, scaled(1, p) + scaled(-np / nq, q));
  }

  template <class Momentum>
  bool drift(const M& sphere, [[maybe_unused]] const Mass& mass, const Point& q,
             const Momentum& momentum, Real h, Point& next, Point& p) const {
    if constexpr (unit) {
      const auto measure = [](auto& sum, auto& stored, auto v, auto x) {
        stored = v;
        sum[0] += x * x;
        sum[1] += x * v;
        sum[2] += v * v;
      };
      const auto [qq, qp, pp] =
          total(sphere.reduction(), sweep<3>(measure, written(p), momentum, q));
      const Real c = radial_multiplier(qq, h * qp, h * h * pp);
      if (!is_finite(c)) return false;
      const auto apply = [h, force = c / h](auto& /*sums*/, auto& to, auto& v, auto x) {
        v += force * x;
        to = x + h * v;
      };
      sweep(apply, written(next), written(p), q);
    } else {
      assign(p, momentum);
      apply_inverse(mass, p, next);
      const auto measure = [h](auto& sum, auto v, auto x, auto n) {
        const auto s = h * v;
        sum[0] += n * n;
        sum[1] += n * (x + s);
        sum[2] += x * x;
        sum[3] += s * (x + x + s);
      };
      const auto [nn, nx, qq, growth] =
          total(sphere.reduction(), sweep<4>(measure, next, q, normal_));
      const Real c = unit_multiplier(nn, nx, (qq - 1) + growth);
      if (!is_finite(c)) return false;
      assign(next, scaled(h, next) + scaled(c, normal_) + scaled(1, q));
      assign(p, scaled(1, p) + scaled(c / h, q));
    }
    return true;
  }

  /// `project` on the gradient and, if it `Kicks`, on the momentum with the kick between them, in
  /// two passes and one exchange of sums.
  template <bool Kicks>
  void arrive(const M& sphere, PhaseState<Point>& state, [[maybe_unused]] Real kick,
              Along<Point> along) const {
    const Point& q = state.position;
    std::array<Real, 3> local{};
    if constexpr (Kicks || !unit) {
      const auto measure = [](auto& sum, auto n, [[maybe_unused]] auto x, auto g, auto p) {
        sum[0] += n * g;
        sum[1] += n * p;
        if constexpr (!unit) sum[2] += n * x;
      };
      local = sweep<3>(measure, normal(q), q, state.gradient, state.momentum);
    } else {
      local[0] = local_dot(q, state.gradient);
    }
    std::array<Real, 6> sums{local[0], local[1], local[2], state.value};
    for (std::size_t k = 0; k < along.size(); ++k) sums.at(4 + k) = local_dot(normal(q), *along[k]);
    sums = total(sphere.reduction(), sums);
    const Real nq = unit ? 1 : sums[2];
    const Real lambda = sums[0] / nq;
    state.value = sums[3];
    state.normal_force = std::abs(lambda);
    for (std::size_t k = 0; k < along.size(); ++k) {
      assign(*along[k], scaled(1, *along[k]) + scaled(-sums.at(4 + k) / nq, q));
    }
    if constexpr (Kicks) {
      const auto apply = [=, mu = sums[1] / nq](auto& /*sums*/, auto& g, auto& p, auto x) {
        g -= lambda * x;
        p -= mu * x + kick * g;
      };
      sweep(apply, written(state.gradient), written(state.momentum), q);
    } else {
      sweep([=](auto& /*sums*/, auto& g, auto x) { g -= lambda * x; }, written(state.gradient), q);
    }
  }

 private:
  [[nodiscard]] const Point& normal(const Point& q) const { return unit ? q : normal_; }

  Point normal_;
};

template <class Scalar, int Size, class Processes, class Mass>
struct FastGeometry<Sphere<Scalar, Size, Processes>, Mass> {
  using Type = SphereGeometry<Sphere<Scalar, Size, Processes>, Mass>;
};

}  // namespace detail
}  // namespace rattleopt
