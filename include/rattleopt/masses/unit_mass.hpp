#include "rattleopt/geometry/mass_operator.hpp"  // the path of release 1.1
