// A control problem, a portfolio and an isotonic fit, at two sizes, against Ipopt.
#include "problems/linear_inequalities.hpp"

#include "program_peers.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;

/// We run with default options. Ipopt stops as soon as it has six digits of the least value.
Race race_within_inequalities(const Settings& settings, const std::string& name,
                              const problems::LinearInequalities& problem) {
  const Program program{
      .start = problem.start,
      .constraint_count = problem.rows.rows(),
      .cost = problem.cost,
      .constraints = [&](const VectorXd& q, VectorXd& g) { g = problem.rows * q - problem.levels; },
      .jacobian = [&](const VectorXd& /*q*/,
                      Eigen::SparseMatrix<double>& matrix) { matrix = problem.rows; },
      .lower = problem.lower,
      .upper = problem.upper,
      .inequality_count = problem.rows.rows() - problem.equalities,
      .least = problem.least};
  const double target = 10 * settings.tolerance;
  const auto space = problem.space();
  Stopwatch watch;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return watch([&] { return problem.cost(q, gradient); });
  };
  Race race = our_entry(settings, name, Group::inequalities, watch, [&](bool check) {
    const auto result = ro::minimize(space, cost, problem.start, {.max_evaluations = budget});
    return Finish{"", 0, result.evaluations, check ? program.residual(result.point) / target : 0,
                  result.value};
  });
  race.least = problem.least;
  if (settings.peers) race.rivals = {race_ipopt(program, target)};
  return race;
}

}  // namespace

void race_linear_inequalities(const Settings& settings, Races& races) {
  for (const std::string kind : {"control", "portfolio", "isotonic"}) {
    for (const Index size : {2000, 20'000}) {
      const std::string name = "inequalities: " + kind + " " + std::to_string(size);
      if (settings.wants(name))
        races.push_back(race_within_inequalities(
            settings, name, problems::linear_inequalities(kind, size, settings.seed)));
    }
  }
}

}  // namespace benchmark
