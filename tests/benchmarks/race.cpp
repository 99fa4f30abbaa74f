// Races `minimize` against its peers, on one thread.
#include "race.hpp"

#include <malloc.h>

#include <fstream>

#include "support/program/command_line.hpp"
#include "support/program/output_file.hpp"
#include "support/reading/text.hpp"

void benchmark::measure_once(Finish& finish, const std::function<void()>& run) {
  const auto bytes = [](const std::string& key) {
    std::ifstream status("/proc/self/status");
    double kilobytes = 0;
    for (std::string word; status >> word && word != key;) continue;
    status >> kilobytes;
    return 1024 * kilobytes;
  };
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;  // which resets the peak
  const double before = bytes("VmRSS:");
  const double began = now();
  run();
  finish.seconds = now() - began;
  finish.bytes = bytes("VmHWM:") - before;
}

namespace {

int run(const support::CommandLine& flags) {
  using namespace benchmark;
  if (!flags.operand()) throw support::InputError("give the folder that holds the data");
  Settings settings{*flags.operand(), flags.text("--only"), flags.seed(),
                    flags.real("--tolerance", 1e-7), !flags.has("--count")};
  const support::OutputFile plot(flags, "--plot");
  Races races;
  for (auto seeds = flags.integer("--seeds", 3, 1); seeds > 0; --seeds, ++settings.seed) {
    race_eigenproblems(settings, races);
    if (settings.seed == flags.seed()) race_solids(settings, races);  // which take minutes
    race_manifold_problems(settings, races);
    race_least_squares(settings, races);
    race_small_problems(settings, races);
    race_programs(settings, races);
    race_bounded(settings, races);
    race_linear_inequalities(settings, races);
  }
  print_report(races);
  if (plot) plot.write(draw_profile(races));
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"race",
       "DATA",
       "Races rattleopt against Ceres, Spectra, Ipopt and others. DATA holds matrices/, gset/ and "
       "g2o/.",
       {{"--only", "TEXT", "only the problems whose name holds this"},
        {"--seeds", "N", "run each problem from this many (default 3)"},
        {"--plot", "FILE", "draw the performance profiles, as SVG"},
        {"--tolerance", "T", "the final |grad| over the first (default 1e-7)"},
        {"--count", "", "count our evaluations, with no peers and no timing"}}},
      argc, argv, run);
}
