// Kinetic energies, and how one is attached to a manifold.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/masses/hessian_mass.hpp"
#include "rattleopt/masses/relativistic.hpp"

namespace rattleopt {

/// `UnitMass`, `Relativistic`, a mass matrix, a `HessianMass`, or a type with
/// `apply_inverse(p, v) const` or `apply_inverse(q, p, v) const`.
template <class K, class Point>
concept KineticEnergy =
    std::same_as<K, UnitMass> || std::same_as<K, Relativistic> ||
    detail::AppliesInverse<K, Point> || detail::DependsOnPoint<K, Point> ||
    (detail::is_instance<K, HessianMass>&&
         detail::entries_fit<typename detail::HessianOf<K, Point>::Scalar, Point>()) ||
    (detail::IsMatrixMass<K> && detail::entries_fit<typename K::Entry, Point>());

/// A manifold with a kinetic energy. It goes wherever `minimize` and `Stepper` take a manifold.
template <Manifold M, std::move_constructible K>
struct WithKineticEnergy {
  using Point = PointOf<M>;  ///< that of the manifold
  /// Internal: a name for the concept, which keeps its alternatives out of the compiler's message.
  static constexpr bool fits = KineticEnergy<K, Point>;
  static_assert(fits,
                "rattleopt: this kinetic energy cannot act on this manifold's points. A mass "
                "matrix needs their precision, and complex entries only if they are complex; an "
                "InverseMass must be callable as apply(const Point& p, Point& v), with or "
                "without const Point& q before them.");

  M manifold;        ///< the feasible set
  K kinetic_energy;  ///< the mass, or `Relativistic`
};

/// Gives a manifold the kinetic energy p'M^-1 p / 2. The mass M is a preconditioner: it changes the
/// speed of a run, and not the minimum.
///
/// On a matrix point, a mass whose order is the number of rows acts on each column, and one whose
/// order is the number of entries on all of them in storage order. On a tuple it acts on all real
/// coordinates in order. A mass of another precision, or a complex one on real points, does not
/// compile. Only `Automatic` changes a mass during a run. The other methods keep a `HessianMass`,
/// or a mass that depends on the point, as it is at the start.
///
/// @param manifold Any `Manifold`.
/// @param kinetic_energy `DiagonalMass`, `DenseMass`, `SparseMass`, `InverseMass`, `HessianMass`,
/// `UnitMass` or `Relativistic`.
/// @return What `minimize` and `Stepper` take in the place of the manifold.
template <Manifold M, std::move_constructible K>
WithKineticEnergy<M, K> with_kinetic_energy(M manifold, K kinetic_energy) {
  return {std::move(manifold), std::move(kinetic_energy)};
}

/// A manifold, alone (with the unit mass) or with a kinetic energy.
template <class S>
concept Space = detail::is_instance<std::remove_cvref_t<S>, WithKineticEnergy> ||
    Manifold<std::remove_cvref_t<S>>;

namespace detail {

template <Space S>
const auto& manifold_of(const S& space) {
  if constexpr (is_instance<S, WithKineticEnergy>)
    return space.manifold;
  else
    return space;
}

template <Space S>
const auto& kinetic_energy_of(const S& space) {
  if constexpr (is_instance<S, WithKineticEnergy>)
    return space.kinetic_energy;
  else
    return unit_mass;
}

template <Space S>
using ManifoldOf = std::remove_cvref_t<decltype(manifold_of(std::declval<const S&>()))>;

template <Space S>
using KineticEnergyOf = std::remove_cvref_t<decltype(kinetic_energy_of(std::declval<const S&>()))>;

}  // namespace detail
}  // namespace rattleopt
