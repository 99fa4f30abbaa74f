#include "rattleopt/algebra/message.hpp"  // the path of release 1.0
