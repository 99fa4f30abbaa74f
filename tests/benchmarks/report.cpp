// The tables of the race: medians over the seeds, and their geometric means.
#include <cstdio>

#include "race.hpp"

namespace benchmark {
namespace {

constexpr double value_tolerance = 1e-6;

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// One solver on one problem, over the seeds.
struct Entry {
  std::string solver;
  double seconds, evaluations, cost_share;
  int short_runs, higher_values;
};
struct Row {
  std::string problem, group;
  std::vector<Entry> entries;  ///< ours first
};

bool is_higher(const Race& race, const Finish& finish) {
  double least = race.ours.value;
  for (const Finish& peer : race.peers)
    least = peer.residual <= 1.01 ? std::min(least, peer.value) : least;
  least = race.least.value_or(least);
  return !(finish.value <= least + value_tolerance * std::abs(least) + race.rounding);
}

Row summarize(const std::vector<Races>& seeds, std::size_t problem) {
  const Race& first = seeds.front()[problem];
  Row row{first.problem, first.group, {}};
  for (std::size_t k = 0; k <= first.peers.size(); ++k) {
    Entry entry{};
    std::vector<double> seconds, evaluations, shares;
    for (const Races& races : seeds) {
      const Race& race = races[problem];
      const Finish& finish = k == 0 ? race.ours : race.peers[k - 1];
      entry.solver = finish.solver;
      seconds.push_back(finish.seconds);
      evaluations.push_back(static_cast<double>(finish.evaluations));
      shares.push_back(race.cost_share);
      entry.short_runs += finish.residual <= 1.01 ? 0 : 1;
      entry.higher_values += is_higher(race, finish) ? 1 : 0;
    }
    row.entries.push_back({entry.solver, median(seconds), median(evaluations), median(shares),
                           entry.short_runs, entry.higher_values});
  }
  return row;
}

std::string faults(const Entry& entry) {
  return (entry.short_runs > 0 ? " s" + std::to_string(entry.short_runs) : "") +
         (entry.higher_values > 0 ? " h" + std::to_string(entry.higher_values) : "");
}

void print_table(const std::vector<Row>& rows) {
  std::printf(
      "| problem | our ms | our evaluations | in the cost | each peer: its time over ours (its "
      "evaluations) |\n");
  std::printf("|---|--:|--:|--:|---|\n");
  for (const Row& row : rows) {
    const Entry& ours = row.entries.front();
    std::printf("| %s | %.3g | %.0f%s | %.0f %% |", row.problem.c_str(), 1e3 * ours.seconds,
                ours.evaluations, faults(ours).c_str(), 100 * ours.cost_share);
    for (std::size_t k = 1; k < row.entries.size(); ++k) {
      const Entry& peer = row.entries[k];
      std::printf("%s %s %.3g (%.0f%s)", k > 1 ? ";" : "", peer.solver.c_str(),
                  peer.seconds / ours.seconds, peer.evaluations, faults(peer).c_str());
    }
    std::printf(" |\n");
  }
}

using Figure = double (*)(const Entry& ours, const Entry& peer);

/// Over the problems whose group holds `group`, and on which the peer got beyond its start.
void print_mean(const std::vector<Row>& rows, const char* title, const std::string& group,
                const std::string& solver, Figure figure) {
  std::vector<double> values;
  for (const Row& row : rows) {
    for (const Entry& peer : row.entries) {
      if (row.group.find(group) != std::string::npos && peer.solver == solver &&
          peer.evaluations > 1)
        values.push_back(figure(row.entries.front(), peer));
    }
  }
  if (values.empty()) return;
  const auto all = Eigen::ArrayXd::Map(values.data(), std::ssize(values));
  std::printf("| %s | %zu | %.2f | %.2f | %.2f |\n", title, values.size(),
              std::exp(all.log().mean()), all.minCoeff(), all.maxCoeff());
}

void print_summary(const std::vector<Row>& rows) {
  const Figure speed = [](const Entry& ours, const Entry& peer) {
    return peer.seconds / ours.seconds;
  };
  const Figure effort = [](const Entry& ours, const Entry& peer) {
    return ours.evaluations / peer.evaluations;
  };
  const Figure share = [](const Entry& ours, const Entry& /*peer*/) { return ours.cost_share; };
  std::printf("\n| figure | problems | geometric mean | least | most |\n|---|--:|--:|--:|--:|\n");
  print_mean(rows, "seven eigenproblems: speed over Ceres's L-BFGS", "seven", "L-BFGS", speed);
  print_mean(rows, "seven eigenproblems: speed over Spectra's", "seven", "Spectra", speed);
  print_mean(rows, "seven eigenproblems: products over Spectra's", "seven", "Spectra", effort);
  print_mean(rows, "those that learn no mass: share of our time in the product", "unscaled",
             "Spectra", share);
  print_mean(rows, "seven eigenproblems: speed of the paper's leapfrog, best tuned, over ours",
             "seven", "leapfrog",
             [](const Entry& ours, const Entry& peer) { return ours.seconds / peer.seconds; });
  print_mean(rows, "all matrices: speed over Spectra's", "matrix", "Spectra", speed);
  print_mean(rows, "all matrices, with a factor: speed over shift-and-invert", "factor",
             "shift-and-invert", speed);
  print_mean(rows, "six lowest modes: speed over shift-and-invert", "modes", "shift-and-invert",
             speed);
  print_mean(rows, "the suite: speed over Ceres's L-BFGS", "suite", "L-BFGS", speed);
  print_mean(rows, "the suite: evaluations over Ceres's L-BFGS", "suite", "L-BFGS", effort);
  print_mean(rows, "the suite: speed over Ceres's conjugate gradients", "suite", "CG", speed);
  print_mean(rows, "tiny problems: speed over Ceres's L-BFGS", "tiny", "L-BFGS", speed);
  print_mean(rows, "pose graphs: speed over Ceres's Levenberg-Marquardt", "poses", "LM", speed);
  print_mean(rows, "constrained problems: speed over Ipopt's", "program", "Ipopt", speed);
  print_mean(rows, "linear walls: speed over Ipopt's", "walls", "Ipopt", speed);
  print_mean(rows, "bounded quadratics: speed over L-BFGS-B's", "box", "L-BFGS-B", speed);
  print_mean(rows, "bounded quadratics: evaluations over L-BFGS-B's", "box", "L-BFGS-B", effort);
}

}  // namespace

void print_report(const std::vector<Races>& seeds) {
  std::vector<Row> rows;
  rows.reserve(seeds.front().size());
  for (std::size_t i = 0; i < seeds.front().size(); ++i) rows.push_back(summarize(seeds, i));
  print_table(rows);
  print_summary(rows);
}

}  // namespace benchmark
