// The relativistic kinetic energy, which limits the speed.
#pragma once

#include "rattleopt/version.hpp"

namespace rattleopt {

/// The kinetic energy T(p) = c sqrt(|p|^2 + m^2 c^2), for a cost so steep that p.p / 2 would blow
/// up. No step of size h is longer than h c.
struct Relativistic {
  double speed_limit = 1;  ///< c, in units of the point per unit of time; positive
  double rest_mass = 1;    ///< m, the mass at low speeds; positive
};

}  // namespace rattleopt
