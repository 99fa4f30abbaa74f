// Which masses `Automatic` has on a space, and from when it learns each.
#pragma once

#include "rattleopt/detail/mechanics/system.hpp"
#include "rattleopt/detail/momentum/full_mass.hpp"
#include "rattleopt/detail/momentum/given_mass.hpp"
#include "rattleopt/detail/momentum/learned_diagonal.hpp"
#include "rattleopt/detail/momentum/limited_mass.hpp"

namespace rattleopt::detail {

/// The method applies its mass itself, and hands RATTLE velocities.
template <Space S>
class VelocityTypes {
  using M = ManifoldOf<S>;
  using K = KineticEnergyOf<S>;
  static constexpr bool relativistic = std::same_as<K, Relativistic>;

  static auto geometry() {
    if constexpr (std::same_as<K, UnitMass> || (relativistic && !HasNaturalMass<M>)) {
      return std::type_identity<VelocityGeometry<M>>{};
    } else if constexpr (relativistic) {
      return std::type_identity<Geometry<M, UnitMass>>{};
    } else {
      return choose_geometry_under_mass<M, K>();
    }
  }
  using G = typename decltype(geometry())::type;
  using InSolves = std::conditional_t<relativistic, SpeedLimit,
                                      std::conditional_t<G::takes_velocities, K, UnitMass>>;

 public:
  using System = detail::System<M, InSolves, G>;

  static const auto& energy_in_solves(const S& space) {
    if constexpr (std::same_as<InSolves, UnitMass>)
      return unit_mass;
    else
      return kinetic_energy_of(space);
  }
};

/// The masses that `Automatic` may learn, over a `NoMass` or a `GivenMassRef`.
template <PointType Point, class Bottom>
using LearnedMasses = FullMass<Point, LimitedMass<Point, LearnedDiagonal<Point, Bottom>>>;

/// Chooses which of them a run learns, and from when.
void choose_masses(auto& mass, const SpaceFacts& space, bool distributed,
                   const PointType auto& start, bool dear_cost) {
  const Index count = space.coordinates;
  const bool few = count <= few_coordinates;
  const bool expensive = dear_cost || space.steps_are_expensive;
  mass.learn_diagonal(few ? &start : nullptr);
  if (few ? distributed : expensive) mass.learn_limited_memory();
  // A full matrix between 64 coordinates and this many finishes two in five of the runs that are
  // too slow without it.
  constexpr Index most_for_a_matrix = 512;
  if (distributed || count > most_for_a_matrix) return;
  // An update takes count^2 operations, and pays only after about count steps. A matrix that is not
  // small misses the cache, and costs twice that.
  constexpr Index operations_in_a_step = 2048;
  const Index worthwhile = count * count * count / operations_in_a_step * (few ? 1 : 2);
  // On curved spaces most small problems are done sooner than the updates would pay.
  constexpr Index short_run = 20;
  const Index first = space.is_curved ? short_run : 1;
  mass.learn_matrix((expensive && few ? 1 : larger(first, worthwhile)) - 1, start);
}

}  // namespace rattleopt::detail
