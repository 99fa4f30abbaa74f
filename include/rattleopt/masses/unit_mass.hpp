// The default kinetic energy.
#pragma once

#include "rattleopt/version.hpp"

namespace rattleopt {

/// The default kinetic energy p.p / 2, whose mass is M = I.
struct UnitMass {};

}  // namespace rattleopt
