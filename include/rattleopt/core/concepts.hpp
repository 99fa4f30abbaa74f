#include "rattleopt/geometry/concepts.hpp"  // the path of release 1.0
