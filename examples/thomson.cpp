// Thomson's problem: N unit charges on the sphere, with the least sum of 1 / |x_i - x_j|.
#include <optional>
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "support/problems/coulomb.hpp"
#include "support/program/output_file.hpp"
#include "support/program/plot.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace ro = rattleopt;

namespace {

int run(const support::CommandLine& flags) {
  constexpr long long most_charges = 100'000;
  const long long count = support::integer_argument("N", flags.operand().value_or("12"), 1);
  if (count > most_charges) throw support::InputError("N must be at most 100000");
  const long long starts = flags.integer("--starts", 32, 1);
  const support::OutputFile output(flags, "--output");
  const support::OutputFile plot(flags, "--plot");

  // Each charge is a unit column. There are many local minima, so the best of several starts is
  // kept.
  const ro::Oblique<double, 3> charges(3, count);
  std::mt19937_64 random(flags.seed());
  support::Progress progress;
  support::Tally tally;
  ro::Result<Eigen::Matrix3Xd> best;
  for (long long start = 0; start < starts; ++start) {
    const auto result = ro::minimize(charges, support::coulomb_energy, charges.random_point(random),
                                     {}, {.gradient_tolerance = 1e-10}, progress);
    tally.add_effort(result);
    if (start == 0 || result.value < best.value) best = result;
    tally.conclude(result.status == ro::Status::stopped ? result : best);
    if (result.status == ro::Status::stopped) break;
  }

  const int status =
      support::Report().add("energy", best.value).add(tally, progress.finish()).print(flags);
  if (output) {
    output.write(support::csv_row({"x", "y", "z"}) + support::csv_rows(best.point.transpose()));
  }
  if (plot)
    plot.write(support::draw_sphere(
        std::to_string(count) + " charges, energy " + support::format(best.value, 12), best.point));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"thomson",
       "N",
       "N charges on the unit sphere (default 12), with the least Coulomb energy found.",
       {{"--starts", "K", "random starts to take the best of (default 32)"},
        {"--output", "F.csv", "write the positions"},
        {"--plot", "F.svg", "draw them"}}},
      argc, argv, run);
}
