// Which geometry makes RATTLE's solves for a manifold and a mass.
#pragma once

#include <type_traits>

#include "rattleopt/detail/geometry/closed_form_geometry.hpp"
#include "rattleopt/detail/geometry/newton_geometry.hpp"
#include "rattleopt/detail/geometry/start_search.hpp"
#include "rattleopt/detail/inequalities/box_geometry.hpp"
#include "rattleopt/detail/inequalities/geometry.hpp"

namespace rattleopt::detail {

template <Manifold M, class Mass>
auto choose_geometry() {
  if constexpr (requires { typename FastGeometry<M, Mass>::Type; }) {
    return std::type_identity<typename FastGeometry<M, Mass>::Type>{};
  } else if constexpr (HasInequalities<M>) {
    static_assert(std::same_as<Mass, UnitMass>,
                  "rattleopt: with bounds or inequalities, only Automatic takes a mass matrix.");
    return std::type_identity<
        std::conditional_t<IsBox<M>, BoxGeometry<M>, InequalityGeometry<M>>>{};
  } else if constexpr (MetricManifold<M> && std::same_as<Mass, UnitMass>) {
    return std::type_identity<MetricGeometry<M>>{};
  } else if constexpr (ClosedFormManifold<M> && std::same_as<Mass, UnitMass>) {
    return std::type_identity<ClosedFormGeometry<M>>{};
  } else {
    static_assert(!is_distributed<M>,
                  "rattleopt: of the manifolds split over processes, only the sphere takes a mass "
                  "matrix.");
    return std::type_identity<NewtonGeometry<M, Mass>>{};
  }
}

template <Manifold M, class Mass>
using Geometry = typename decltype(choose_geometry<M, Mass>())::type;

/// Whether a step needs Newton's method, and so a factorisation.
template <Manifold M>
inline constexpr bool needs_newton =
    std::same_as<Geometry<M, UnitMass>, NewtonGeometry<M, UnitMass>>;

/// The geometry for a velocity that the method makes from the force, with no mass given. A manifold
/// may specialise it.
template <class M>
struct VelocityGeometry {
  using Exact = Geometry<M, UnitMass>;
  using Type = std::conditional_t<std::same_as<Exact, InequalityGeometry<M>>,
                                  InequalityGeometry<M, true>, Exact>;
};

template <MetricManifold M>
requires(!HasInequalities<M>) struct VelocityGeometry<M> {
  using Type = BoundedMetricGeometry<M>;
};

/// The same for a factor of a product.
template <class M>
struct FactorGeometry : VelocityGeometry<M> {};
template <MetricManifold M>
requires(!HasInequalities<M>) struct FactorGeometry<M> {
  using Type = BoundedMetricGeometry<M, true>;
};

/// The same under a mass that was given, which takes the place of the manifold's own metric. It
/// enters the solves where they are then no more expensive than those of the unit mass.
template <Manifold M, class Mass>
auto choose_velocity_geometry() {
  constexpr bool constant = IsMatrixMass<Mass> || AppliesInverse<Mass, PointOf<M>>;
  if constexpr (HasMetric<M>) {
    return std::type_identity<std::conditional_t<HasInequalities<M>, InequalityGeometry<M, true>,
                                                 NewtonGeometry<M, UnitMass>>>{};
  } else if constexpr (needs_newton<M> && constant &&
                       (is_diagonal<Mass> || !is_sparse<JacobianOf<M>>)) {
    return std::type_identity<NewtonGeometry<M, Mass, true>>{};
  } else {
    return std::type_identity<typename VelocityGeometry<M>::Type>{};
  }
}

}  // namespace rattleopt::detail
