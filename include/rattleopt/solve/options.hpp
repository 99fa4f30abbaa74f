#include "rattleopt/termination/options.hpp"  // the path of release 1.0
