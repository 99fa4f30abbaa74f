// Prints the solver's scores on seeded problems and on the NIST regressions.
//
//   yardstick [SHARE of the runs = 1] [SALT, for other problems = 0]
//
// It fails if a correct problem is blamed, or if too many runs are wrong or unfinished.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "yardstick/score.hpp"

namespace {

using namespace yardstick;

struct Score {
  int runs = 0, solved = 0, wrong = 0, blamed = 0, stalled = 0, unfinished = 0;
  double log_evaluations = 0;

  void add(const Run& run) {
    using enum ro::Status;
    ++runs;
    log_evaluations += std::log(static_cast<double>(run.evaluations));
    if (run.status <= target_reached) {
      ++(run.right ? solved : wrong);
    } else if (run.status == max_evaluations || run.status == max_iterations) {
      ++unfinished;
    } else {
      ++(run.status == ro::Status::stalled ? this->stalled : blamed);
    }
  }

  void print(const std::string& name) const {
    std::printf("%-22s %6d %7d %6d %7d %8d %11d %12.1f\n", name.c_str(), runs, solved, wrong,
                blamed, stalled, unfinished, std::exp(log_evaluations / runs));
  }
};

}  // namespace

int main(int argc, char** argv) {
  const double share = argc > 1 ? std::stod(argv[1]) : 1;
  const std::uint64_t salt = argc > 2 ? std::stoull(argv[2]) : 0;
  std::printf("%-22s %6s %7s %6s %7s %8s %11s %12s\n", "family", "runs", "solved", "wrong",
              "blamed", "stalled", "unfinished", "evaluations");
  Score all;
  std::vector<Family> families = drawn_families();
  for (const Family& family : degenerate_families()) families.push_back(family);
  for (const Family& family : families) {
    Score own;
    for (int seed = 0; seed < std::max(1.0, share * family.runs); ++seed) {
      const Run run = family.run(seed, salt);
      own.add(run);
      all.add(run);
    }
    own.print(family.name);
  }
  all.print("all of these");

  // A fit may end at another local minimum, so here "wrong" means only "not the certified one".
  const Family nist = nist_regressions(RATTLEOPT_NIST_FILE);
  Score fits;
  for (int seed = 0; seed < nist.runs; ++seed) fits.add(nist.run(seed, salt));
  fits.print(nist.name);

  constexpr int fits_of_release_1_1 = 51;
  const bool good = all.wrong + all.blamed <= all.runs / 1000 && all.solved >= 0.96 * all.runs &&
                    fits.blamed == 0 && fits.solved >= fits_of_release_1_1;
  return good ? 0 : 1;
}
