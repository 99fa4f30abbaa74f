// A kinetic energy as RATTLE's solves hold it. They need a constant one, so one that could change
// stays as it is at the start.
#pragma once

#include "rattleopt/detail/mechanics/relativistic_drift.hpp"
#include "rattleopt/detail/mechanics/shifted_hessian.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt::detail {

/// Each kind has `mass()`, which the geometry takes, and `apply_inverse(p, v)`.
template <Manifold M, class K>
class ConstantMass {
  using Point = PointOf<M>;

 public:
  ConstantMass(const M& /*manifold*/, const K& mass, const Point& start) : mass_(&mass) {
    require_fits(mass, start);
    if constexpr (DependsOnPoint<K, Point>) start_ = start;
  }

  void rebind(const K& mass) { mass_ = &mass; }
  static Index factorizations() { return 0; }
  static const char* remark() { return ""; }

  const auto& mass() const {
    if constexpr (DependsOnPoint<K, Point>)
      return *this;
    else
      return *mass_;
  }

  void apply_inverse(const Point& p, Point& v) const {
    if constexpr (DependsOnPoint<K, Point>)
      mass_->apply_inverse(start_, p, v);
    else
      detail::apply_inverse(*mass_, p, v);
  }

 private:
  const K* mass_;
  [[no_unique_address]] std::conditional_t<DependsOnPoint<K, Point>, Point, UnitMass> start_;
};

template <Manifold M, std::derived_from<Relativistic> K>
class ConstantMass<M, K> {
  using Point = PointOf<M>;

 public:
  ConstantMass(const M& /*manifold*/, const K& energy, const Point& start)
      : energy_(energy), launch_(start) {
    require_positive("speed_limit", energy.speed_limit);
    require_positive("rest_mass", energy.rest_mass);
  }

  static void rebind(const K& /*energy*/) {}
  static Index factorizations() { return 0; }
  static const char* remark() { return ""; }
  static const UnitMass& mass() { return unit_mass; }
  const Relativistic& limit() const { return energy_; }
  void apply_inverse(const Point& p, Point& v) const {
    assign(v, scaled(1 / static_cast<RealOf<Point>>(energy_.rest_mass), p));
  }

  /// The drift of size h with `momentum`. `move(p, t)` is that of a unit mass, and writes `moved`.
  bool drift(const auto& momentum, RealOf<Point> h, const auto& move, Point& moved, auto& sums) {
    using Real = RealOf<Point>;
    constexpr bool on_velocities = std::same_as<K, SpeedLimit>;
    const auto weight = static_cast<Real>(on_velocities ? energy_.rest_mass : 1);
    assign(launch_, momentum);  // which may refer to what each move overwrites
    assign(moved, scaled(weight, launch_));
    const auto time = relativistic_drift(
        energy_, h, [&](Real t) { return move(scaled(weight, launch_), t); },
        [&] { return sums.norm(moved); });
    if (time && on_velocities) assign(moved, scaled(*time / h, moved));
    return time.has_value();
  }

 private:
  Relativistic energy_;
  Point launch_;
};

template <Manifold M, class... Parts>
class ConstantMass<M, HessianMass<Parts...>>
    : public ShiftedHessian<HessianMass<Parts...>, PointOf<M>, MetricMatrixOf<M>> {
 public:
  ConstantMass(const M& manifold, const HessianMass<Parts...>& mass, const PointOf<M>& start)
      : ConstantMass::ShiftedHessian(manifold, mass, start) {
    this->factor(start, {});
  }

  static void rebind(const HessianMass<Parts...>& /*mass*/) {}
  const ConstantMass& mass() const { return *this; }
};

template <Manifold M, class K>
using MassInSolves =
    std::remove_cvref_t<decltype(std::declval<const ConstantMass<M, K>&>().mass())>;

}  // namespace rattleopt::detail
