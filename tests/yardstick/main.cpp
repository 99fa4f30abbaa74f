// Prints the solver's scores on seeded problems and on the NIST regressions.
//
//   yardstick [SHARE of the runs = 1] [SALT, for other problems = 0] [FILE]
//
// The file gets a line for each run, with its status and its evaluations, so that two versions of
// the solver can be compared with diff. The program fails if a correct problem is blamed, or if too
// many runs are wrong or unfinished.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>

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

/// Runs a share of each family, prints its score, and returns the score of them all.
Score run_all(const std::vector<Family>& families, double share, std::uint64_t salt,
              std::ostream& record) {
  Score all;
  for (const Family& family : families) {
    Score own;
    for (int seed = 0; seed < std::max(1.0, share * family.runs); ++seed) {
      const Run run = family.run(seed, salt);
      own.add(run);
      all.add(run);
      record << family.name << '\t' << seed << '\t' << run.status << '\t'
             << (run.right ? "right" : "wrong") << '\t' << run.evaluations << '\n';
    }
    own.print(family.name);
  }
  if (families.size() > 1) all.print("all of these");
  return all;
}

}  // namespace

int main(int argc, char** argv) {
  const double share = argc > 1 ? std::stod(argv[1]) : 1;
  const std::uint64_t salt = argc > 2 ? std::stoull(argv[2]) : 0;
  std::ofstream record;
  if (argc > 3) record.open(argv[3]);
  std::printf("%-22s %6s %7s %6s %7s %8s %11s %12s\n", "family", "runs", "solved", "wrong",
              "blamed", "stalled", "unfinished", "evaluations");
  std::vector<Family> families = drawn_families();
  for (const Family& family : degenerate_families()) families.push_back(family);
  const Score costs = run_all(families, share, salt, record);
  const Score fits = run_all(fit_families(), share, salt, record);
  // A regression may end at another local minimum, so there "wrong" means "not the certified one".
  const Score nist = run_all({nist_regressions(RATTLEOPT_NIST_FILE)}, 1, salt, record);

  constexpr int fewest_regressions = 51;
  const bool good = costs.wrong + costs.blamed <= costs.runs / 1000 &&
                    costs.solved >= 0.96 * costs.runs && fits.solved >= 0.96 * fits.runs &&
                    nist.blamed == 0 && nist.solved >= fewest_regressions;
  if (argc > 3 && !record.flush()) std::fprintf(stderr, "%s could not be written\n", argv[3]);
  return good && (argc <= 3 || record) ? 0 : 1;
}
