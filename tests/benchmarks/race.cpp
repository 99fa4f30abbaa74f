// Races `minimize` against its peers, on one thread, and prints one table.
#include "race.hpp"

#include <cstdio>

#include "support/command_line.hpp"
#include "support/text.hpp"

namespace benchmark {
namespace {

void print_finish(const Settings& settings, const Finish& finish) {
  std::printf("%s | %.3g | %td | %.1e%s |", finish.solver.c_str(), 1e3 * finish.seconds,
              finish.evaluations, finish.residual,
              finish.residual > 1.01 * settings.tolerance ? " short" : "");
}

void print_table(const Settings& settings, const Races& races) {
  std::printf("| problem | solver | ms | evaluations | residual | time / ours | in the cost |\n");
  std::printf("|---|---|--:|--:|---|--:|--:|\n");
  for (const Race& race : races) {
    std::printf("| %s | ", race.problem.c_str());
    print_finish(settings, race.ours);
    std::printf(" | %.0f %% |\n", 100 * race.cost_share);
    for (const Finish& peer : race.peers) {
      std::printf("| | ");
      print_finish(settings, peer);
      std::printf(" %.2f | |\n", peer.seconds / race.ours.seconds);
    }
  }
}

using Figure = double (*)(const Race&, const Finish&);

/// Over the races of a group (any, if it is empty) that the peer ran in.
void print_mean(const Races& races, const char* title, const std::string& group,
                const std::string& solver, Figure figure) {
  std::vector<double> values;
  for (const Race& race : races) {
    for (const Finish& peer : race.peers) {
      if ((group.empty() || race.group == group) && peer.solver.starts_with(solver)) {
        values.push_back(figure(race, peer));
      }
    }
  }
  if (values.empty()) return;
  const auto all = Eigen::ArrayXd::Map(values.data(), std::ssize(values));
  std::printf("| %s | %.2f | %.2f | %.2f |\n", title, std::exp(all.log().mean()), all.minCoeff(),
              all.maxCoeff());
}

void print_summary(const Races& races) {
  const Figure speed = [](const Race& race, const Finish& peer) {
    return peer.seconds / race.ours.seconds;
  };
  std::printf("\n| figure | geometric mean | least | most |\n|---|--:|--:|--:|\n");
  print_mean(races, "seven sparse eigenproblems: speed over Ceres's", "sparse", "Ceres", speed);
  print_mean(races, "seven sparse eigenproblems: speed over Spectra's", "sparse", "Spectra", speed);
  print_mean(races, "seven sparse eigenproblems: share of our time in the product", "sparse",
             "Ceres", [](const Race& race, const Finish& /*peer*/) { return race.cost_share; });
  print_mean(races, "all that Ceres runs: speed over Ceres's", "", "Ceres", speed);
  print_mean(races, "all that Ceres runs: evaluations over Ceres's", "", "Ceres",
             [](const Race& race, const Finish& peer) {
               return static_cast<double>(race.ours.evaluations) /
                      static_cast<double>(peer.evaluations);
             });
  print_mean(races, "tiny problems: speed over Ceres's", "tiny", "Ceres", speed);
  print_mean(races, "chains: speed over SLSQP's", "chain", "NLopt", speed);
}

int run(const support::CommandLine& flags) {
  if (!flags.operand()) throw support::InputError("give the folder that holds the data");
  const Settings settings{*flags.operand(), flags.text("--only"), flags.seed(),
                          flags.real("--tolerance", 1e-7), !flags.has("--count")};
  Races races;
  race_eigenproblems(settings, races);
  race_manifold_problems(settings, races);
  race_small_problems(settings, races);
  race_chain(settings, races);
  print_table(settings, races);
  print_summary(races);
  const auto arrived = [&](const Race& race) {
    return race.ours.residual <= 1.01 * settings.tolerance;
  };
  return std::ranges::all_of(races, arrived) ? 0 : 1;
}

}  // namespace
}  // namespace benchmark

int main(int argc, char** argv) {
  return support::run_program(
      {"race",
       "DATA",
       "Races rattleopt against Ceres, Spectra and NLopt. DATA holds matrices/, gset/ and g2o/.",
       {{"--only", "TEXT", "only the problems whose name holds this"},
        {"--tolerance", "T", "the final |grad| over the first (default 1e-7)"},
        {"--count", "", "count our evaluations, with no peers and no timing"}}},
      argc, argv, benchmark::run);
}
