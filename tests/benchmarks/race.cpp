// Races `minimize` against its peers, on one thread.
#include "race.hpp"

#include "support/program/command_line.hpp"
#include "support/reading/text.hpp"

namespace {

int run(const support::CommandLine& flags) {
  using namespace benchmark;
  if (!flags.operand()) throw support::InputError("give the folder that holds the data");
  Settings settings{*flags.operand(), flags.text("--only"), flags.seed(),
                    flags.real("--tolerance", 1e-7), !flags.has("--count")};
  std::vector<Races> seeds(static_cast<std::size_t>(flags.integer("--seeds", 5, 1)));
  bool arrived = true;
  for (Races& races : seeds) {
    race_eigenproblems(settings, races);
    race_manifold_problems(settings, races);
    race_pose_graphs(settings, races);
    race_small_problems(settings, races);
    race_programs(settings, races);
    race_bounded(settings, races);
    race_linear_walls(settings, races);
    for (const Race& race : races) arrived = arrived && race.ours.residual <= 1.01;
    ++settings.seed;
  }
  print_report(seeds);
  return arrived ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"race",
       "DATA",
       "Races rattleopt against Ceres, Spectra, Ipopt and others. DATA holds matrices/, gset/ and "
       "g2o/.",
       {{"--only", "TEXT", "only the problems whose name holds this"},
        {"--seeds", "N", "take medians over this many (default 5)"},
        {"--tolerance", "T", "the final |grad| over the first (default 1e-7)"},
        {"--count", "", "count our evaluations, with no peers and no timing"}}},
      argc, argv, run);
}
