// The mass that the user gave, or that the manifold suggests, as `Automatic` holds it.
#pragma once

#include "rattleopt/detail/momentum/natural_mass.hpp"
#include "rattleopt/detail/momentum/refreshed_hessian.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt::detail {

/// M = I.
template <PointType Point>
struct NoMass : MassDefaults {
  NoMass() = default;
  NoMass(const auto& /*manifold*/, UnitMass /*mass*/, const Point& /*start*/) {}

  static bool is_unit() { return true; }
  static void apply(const auto& /*probe*/, const Point& /*q*/, const Point& force, Point& result) {
    result = force;
  }
};

/// A mass that is used as it stands.
template <PointType Point, class K>
class StatedMass final : public AnyGivenMass<Point> {
 public:
  StatedMass(const auto& /*manifold*/, const K& mass, const Point& start) : mass_(&mass) {
    require_fits(mass, start);
  }

  void rebind(const K& mass) { mass_ = &mass; }

  void apply(const Point& q, const Point& force, Point& result) const override {
    if constexpr (std::same_as<K, Relativistic>) {
      assign(result, scaled(static_cast<RealOf<Point>>(1 / mass_->rest_mass), force));
    } else if constexpr (DependsOnPoint<K, Point>) {
      mass_->apply_inverse(q, force, result);
      require_shape_kept(force, result);
    } else {
      apply_inverse(*mass_, force, result);
    }
  }

 private:
  const K* mass_;
};

template <Manifold M, class K>
auto choose_given_mass() {
  using Point = PointOf<M>;
  if constexpr (is_instance<K, HessianMass>) {
    return std::type_identity<RefreshedHessian<K, Point, MetricMatrixOf<M>>>{};
  } else if constexpr (!std::same_as<K, UnitMass>) {
    return std::type_identity<StatedMass<Point, K>>{};
  } else if constexpr (HasNaturalMass<M>) {
    return std::type_identity<NaturalMass<Point, MetricMatrixOf<M>>>{};
  } else {
    return std::type_identity<NoMass<Point>>{};
  }
}

template <Manifold M, class K>
using GivenMass = typename decltype(choose_given_mass<M, K>())::type;

}  // namespace rattleopt::detail
