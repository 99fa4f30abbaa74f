#include "rattleopt/algebra/point.hpp"  // the path of release 1.0
