// Which geometry makes RATTLE's solves for a manifold and a mass.
#pragma once

#include "rattleopt/detail/geometry/closed_form_geometry.hpp"
#include "rattleopt/detail/geometry/newton_geometry.hpp"

namespace rattleopt::detail {

/// The geometries that need nothing but the constraints and their Jacobian. The manifolds with
/// inequalities bring a specialisation with them.
template <Manifold M>
struct GeneralGeometry {
  template <class Mass>
  static auto exact() {
    static_assert(!is_distributed<M>,
                  "rattleopt: of the manifolds split over processes, only the sphere takes a mass "
                  "matrix.");
    return std::type_identity<NewtonGeometry<M, Mass>>{};
  }
  using ForVelocities = NewtonGeometry<M, UnitMass>;
};

template <Manifold M, class Mass>
auto choose_geometry() {
  using Own = typename Traits<M>::template Geometry<M, Mass>;
  constexpr bool may_be_closed = std::same_as<Mass, UnitMass> && !HasInequalities<M>;
  if constexpr (!std::is_void_v<Own>) {
    return std::type_identity<Own>{};
  } else if constexpr (may_be_closed && MetricManifold<M>) {
    return std::type_identity<MetricGeometry<M>>{};
  } else if constexpr (may_be_closed && ClosedFormManifold<M>) {
    return std::type_identity<ClosedFormGeometry<M>>{};
  } else {
    return GeneralGeometry<M>::template exact<Mass>();
  }
}

/// The geometry whose solves are exactly those of the mass.
template <Manifold M, class Mass>
using Geometry = typename decltype(choose_geometry<M, Mass>())::type;

/// Whether a step needs Newton's method, and so a factorisation.
template <Manifold M>
inline constexpr bool needs_newton =
    std::same_as<Geometry<M, UnitMass>, NewtonGeometry<M, UnitMass>>;

template <Manifold M, bool IsFactor>
auto choose_velocity_geometry() {
  using Own = typename Traits<M>::template VelocityGeometry<M>;
  if constexpr (!std::is_void_v<Own>) {
    return std::type_identity<Own>{};
  } else if constexpr (HasInequalities<M>) {
    return std::type_identity<typename GeneralGeometry<M>::ForVelocities>{};
  } else if constexpr (MetricManifold<M>) {
    return std::type_identity<BoundedMetricGeometry<M, IsFactor>>{};
  } else {
    return std::type_identity<Geometry<M, UnitMass>>{};
  }
}

/// The geometry for a method that turns the force into a velocity itself, with no mass given.
template <Manifold M, bool IsFactor = false>
using VelocityGeometry = typename decltype(choose_velocity_geometry<M, IsFactor>())::type;

/// The geometry for such a method under a given mass, which replaces the manifold's own metric. The
/// mass enters the solves only where that makes them no more expensive.
template <Manifold M, class Mass>
auto choose_geometry_under_mass() {
  constexpr bool constant = IsMatrixMass<Mass> || AppliesInverse<Mass, PointOf<M>>;
  if constexpr (HasMetric<M>) {
    return std::type_identity<typename GeneralGeometry<M>::ForVelocities>{};
  } else if constexpr (needs_newton<M> && constant &&
                       (is_diagonal<Mass> || !is_sparse<JacobianOf<M>>)) {
    return std::type_identity<NewtonGeometry<M, Mass, true>>{};
  } else {
    return std::type_identity<VelocityGeometry<M>>{};
  }
}

}  // namespace rattleopt::detail
