// Performance profiles, after Dolan and Moré (Mathematical Programming 91, 2002): the share of the
// runs that each solver finished within a given multiple of the fastest solver's time.
#include "race.hpp"
#include "support/program/plot.hpp"

namespace benchmark {
namespace {

constexpr double most_doublings = 6;

/// Infinite unless it finished.
double seconds_of(const Race& race, const std::string& solver) {
  const auto rival = std::ranges::find(race.rivals, solver, &Finish::solver);
  const Finish& finish = rival == race.rivals.end() ? race.ours : *rival;
  return race.finished(finish) ? finish.seconds : HUGE_VAL;
}

/// Over the runs in which the first of the `peers` took part.
support::Chart profile(const Races& races, const std::string& title,
                       const std::vector<std::string>& peers) {
  support::Chart chart{
      title, "time over the fastest, as a power of 2", "share of the runs", false, {}};
  std::vector<std::string> solvers{"rattleopt"};
  solvers.insert(solvers.end(), peers.begin(), peers.end());
  for (const std::string& solver : solvers) {
    std::vector<double> lags;
    for (const Race& race : races) {
      if (std::ranges::count(race.rivals, peers.front(), &Finish::solver) == 0) continue;
      double fastest = budget_seconds;
      for (const std::string& other : solvers) fastest = std::min(fastest, seconds_of(race, other));
      lags.push_back(std::log2(seconds_of(race, solver) / fastest));
    }
    std::ranges::sort(lags);
    support::Series& series = chart.series.emplace_back(support::Series{solver, {}});
    double share = 0;
    for (const double lag : lags) {
      if (lag > most_doublings) break;
      series.points.emplace_back(lag, share);
      share = std::min(1.0, share + 1 / static_cast<double>(lags.size()));
      series.points.emplace_back(lag, share);
    }
    series.points.emplace_back(most_doublings, share);
  }
  return chart;
}

}  // namespace

std::string draw_profile(const Races& races) {
  return support::draw_charts("Performance profiles",
                              {profile(races, "Against Ceres", {"L-BFGS", "CG"}),
                               profile(races, "One eigenvalue, from products", {"Spectra"}),
                               profile(races, "One or six, with a factor", {"shift-and-invert"})});
}

}  // namespace benchmark
