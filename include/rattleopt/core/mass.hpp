#include "rattleopt/masses/kinetic_energy.hpp"  // the path of release 1.0
