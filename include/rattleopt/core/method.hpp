#include "rattleopt/methods/method.hpp"  // the path of release 1.0
