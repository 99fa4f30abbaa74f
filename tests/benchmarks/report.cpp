// The tables of the race: a line for each run, and means over the runs that both sides finished.
#include <cstdio>

#include "race.hpp"

namespace benchmark {
namespace {

void print_runs(const Races& races) {
  std::printf(
      "| problem | our ms | our evaluations | in the cost | each rival: its time over ours (its "
      "evaluations) |\n|---|--:|--:|--:|---|\n");
  for (const Race& race : races) {
    const Finish& ours = race.ours;
    std::printf("| %s | %.3g | %td%s | %.0f %% |", race.problem.c_str(), 1e3 * ours.seconds,
                ours.evaluations, race.finished(ours) ? "" : ", unfinished", 100 * race.cost_share);
    for (const Finish& rival : race.rivals) {
      std::printf(" %s ", rival.solver.c_str());
      if (!race.finished(rival)) std::printf("unfinished ");
      if (race.finished(rival) && race.finished(ours))
        std::printf("%.3g ", rival.seconds / ours.seconds);
      std::printf("(%td)", rival.evaluations);
      if (ours.bytes > 0) std::printf(", %.0f MB to our %.0f", rival.bytes / 1e6, ours.bytes / 1e6);
      std::printf(";");
    }
    std::printf(" |\n");
  }
}

struct Comparison {
  const char* problems;
  std::vector<Group> groups;
  const char* solver;
  const char* rival;
  std::string except{};  ///< problems whose name starts so
};

void print_mean(const Races& races, const Comparison& comparison) {
  std::vector<double> speeds;
  Index both = 0, we_did_not = 0, rival_did_not = 0;
  for (const Race& race : races) {
    const auto rival = std::ranges::find(race.rivals, comparison.solver, &Finish::solver);
    if (rival == race.rivals.end() || std::ranges::count(comparison.groups, race.group) == 0 ||
        (!comparison.except.empty() && race.problem.starts_with(comparison.except)))
      continue;
    // Among other problems a batch counts as one.
    const bool by_members = comparison.groups.size() == 1;
    const Index members = by_members ? race.members : 1;
    we_did_not += race.finished(race.ours) ? 0 : members;
    rival_did_not += (race.finished(*rival) ? 0 : members) + (by_members ? race.left_out : 0);
    if (!race.finished(race.ours) || !race.finished(*rival)) continue;
    both += members;
    speeds.push_back(rival->seconds / race.ours.seconds);
  }
  if (speeds.empty()) return;
  const auto all = Eigen::ArrayXd::Map(speeds.data(), std::ssize(speeds));
  std::printf("| %s | %s | %.2f | %.2f to %.2f | %td | %td | %td |\n", comparison.problems,
              comparison.rival, std::exp(all.log().mean()), all.minCoeff(), all.maxCoeff(), both,
              we_did_not, rival_did_not);
}

void print_summary(const Races& races) {
  std::printf(
      "\n| problems | rival | its time over ours | range | both finished | we did not | it did not "
      "|\n|---|---|--:|--:|--:|--:|--:|\n");
  const char* const ceres = "Ceres's L-BFGS";
  const char* const marquardt = "Ceres's Levenberg-Marquardt";
  const char* const inverted = "Spectra's shift-and-invert";
  const std::vector<Comparison> comparisons{
      {"7 eigenproblems that we tuned on", {Group::tuned_matrices}, "Spectra", "Spectra"},
      {"the same", {Group::tuned_matrices}, "L-BFGS", ceres},
      {"the same", {Group::tuned_matrices}, "leapfrog", "the paper's leapfrog"},
      {"14 other eigenproblems", {Group::other_matrices}, "Spectra", "Spectra"},
      {"one eigenvalue of 20 matrices, with a factor",
       {Group::factor},
       "shift-and-invert",
       inverted},
      {"the same, without Trefethen_2000",
       {Group::factor},
       "shift-and-invert",
       inverted,
       "Trefethen"},
      {"their six lowest modes", {Group::modes}, "shift-and-invert", inverted},
      {"six modes of 6 solids, with CHOLMOD", {Group::solids}, "Spectra on CHOLMOD", inverted},
      {"10 problems on other spaces", {Group::manifolds}, "L-BFGS", ceres},
      {"the same", {Group::manifolds}, "CG", "Ceres's conjugate gradients"},
      {"6,000 tiny problems", {Group::tiny}, "L-BFGS", ceres},
      {"5 pose graphs from 9 starts, with CHOLMOD", {Group::poses}, "LM", marquardt},
      {"the same, with Eigen alone on our side", {Group::poses_on_eigen}, "LM", marquardt},
      {"bundle adjustments of 5,000 and 50,000 points", {Group::bundles}, "LM", marquardt},
      {"1,000 tiny calibrations", {Group::calibrations}, "LM", marquardt},
      {"4 problems with equations", {Group::programs}, "Ipopt", "Ipopt"},
      {"2 quadratics with 100,000 bounds", {Group::boxes}, "L-BFGS-B", "L-BFGS-B"},
      {"6 problems with linear inequalities", {Group::inequalities}, "Ipopt", "Ipopt"},
      {"those of Spectra without a factor and of L-BFGS",
       {Group::tuned_matrices, Group::other_matrices, Group::manifolds, Group::tiny},
       "defaults",
       "ourselves, with default options"}};
  for (const Comparison& comparison : comparisons) print_mean(races, comparison);
}

/// Over the tuned matrices but the two on which a mass is learned.
void print_share_of_the_product(const Races& races) {
  double logarithms = 0, count = 0;
  for (const Race& race : races) {
    if (race.group != Group::tuned_matrices || race.problem == "1138_bus" ||
        race.problem == "Trefethen_2000" || race.cost_share == 0)
      continue;
    logarithms += std::log(race.cost_share);
    ++count;
  }
  if (count > 0) {
    std::printf("\nOn the sphere with no mass, %.0f %% of our time is in the product.\n",
                100 * std::exp(logarithms / count));
  }
}

}  // namespace

void print_report(const Races& races) {
  print_runs(races);
  print_summary(races);
  print_share_of_the_product(races);
}

}  // namespace benchmark
