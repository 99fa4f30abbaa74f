// RATTLE's two solves on the sphere, in as few passes over memory as they allow.
#pragma once

#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/detail/geometry/unit_vector.hpp"
#include "rattleopt/momentum.hpp"
#include "rattleopt/state.hpp"

namespace rattleopt::detail {

/// The sphere with any mass. The constraint force is along q, and moves the point along
/// n = M^-1 q. Each solve is one pass that measures and one that applies.
template <class M, class Mass, class Point = PointOf<M>, class Real = RealOn<M>>
class SphereGeometry : public GeometryDefaults<SphereGeometry<M, Mass>, M> {
  static constexpr bool unit = std::same_as<Mass, UnitMass>;

 public:
  SphereGeometry(const M& /*sphere*/, const Mass& /*mass*/, const Point& shape) {
    if constexpr (!unit) normal_ = shape;
  }

  bool linearize_at(const M& /*sphere*/, const Mass& mass, const Point& q) {
    if constexpr (!unit) apply_inverse(mass, q, normal_);
    return true;
  }

  void project(const M& sphere, const Point& q, Point& p) const {
    const auto [np, nq] = total(Traits<M>::processes(sphere),
                                std::array{local_dot(normal(q), p), local_dot(normal(q), q)});
    assign(p, scaled(1, p) + scaled(-np / nq, q));
  }

  bool drift(const M& sphere, const Mass& mass, const Point& q, const auto& momentum, Real h,
             Point& next, Point& p) const {
    if constexpr (unit) {
      const auto measure = [](auto& sum, auto& stored, auto v, auto x) {
        stored = v;
        sum[0] += x * x;
        sum[1] += x * v;
        sum[2] += v * v;
      };
      const auto [qq, qp, pp] =
          total(Traits<M>::processes(sphere), sweep<3>(measure, written(p), momentum, q));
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
          total(Traits<M>::processes(sphere), sweep<4>(measure, next, q, normal_));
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
    sums = total(Traits<M>::processes(sphere), sums);
    const Real nq = unit ? 1 : sums[2];
    const Real lambda = sums[0] / nq;
    state.value = sums[3];
    state.normal_force = std::abs(lambda);
    for (std::size_t k = 0; k < along.size(); ++k)
      assign(*along[k], scaled(1, *along[k]) + scaled(-sums.at(4 + k) / nq, q));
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
  const Point& normal(const Point& q) const { return unit ? q : normal_; }

  Point normal_;
};

}  // namespace rattleopt::detail
