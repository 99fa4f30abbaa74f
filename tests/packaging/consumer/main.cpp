// With the whole library in both units, a definition that is not inline fails to link. The headers
// are the same however they are obtained, so one way checks that.
#ifdef LIBRARY_IN_BOTH_UNITS
#include <rattleopt/rattleopt.hpp>
#endif
#include <cmath>
#include <rattleopt/message.hpp>

#ifdef FOUND_MAJOR
static_assert(RATTLEOPT_VERSION_MAJOR == FOUND_MAJOR && RATTLEOPT_VERSION_MINOR == FOUND_MINOR &&
              RATTLEOPT_VERSION_PATCH == FOUND_PATCH);
#endif

double lowest_height();

int main() { return std::abs(lowest_height() + 5) < 1e-12 ? 0 : 1; }
