// Each header that release 1.2 added for a public name, at its released path. Never edit this file.
#include <rattleopt/manifolds/l1_penalized.hpp>
namespace released_names {
using rattleopt::L1Penalized;
}
#include <rattleopt/tools/apply_to_eigenvalues.hpp>
namespace released_names {
using rattleopt::apply_to_eigenvalues;
}
