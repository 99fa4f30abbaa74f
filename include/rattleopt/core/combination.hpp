#include "rattleopt/algebra/combination.hpp"  // the path of release 1.0
