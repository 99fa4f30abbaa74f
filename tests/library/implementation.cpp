// The one source that compiles the solver for all the other tests. See "Compiling" in the guide.
#define RATTLEOPT_IMPLEMENTATION
#include <rattleopt/rattleopt.hpp>
