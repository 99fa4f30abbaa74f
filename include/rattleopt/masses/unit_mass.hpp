// The default kinetic energy, p.p / 2.
#pragma once

namespace rattleopt {

/// M = I.
struct UnitMass {};

namespace detail {

inline constexpr UnitMass unit_mass;

}  // namespace detail
}  // namespace rattleopt
