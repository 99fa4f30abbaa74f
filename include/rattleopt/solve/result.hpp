#include "rattleopt/termination/result.hpp"  // the path of release 1.0
