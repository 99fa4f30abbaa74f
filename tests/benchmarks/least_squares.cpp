// Least squares against Ceres's Levenberg-Marquardt. Both times include the set-up.
#include "fits.hpp"
#include "race.hpp"

namespace benchmark {
namespace {

/// The value at which both sides stop.
double goal_above(const Fitted& least) { return least.value * (1 + 1e-6); }

/// `fit` returns its value over the goal.
Finish timed_fit(const std::string& solver, const std::function<Fitted()>& fit) {
  Finish finish{solver};
  measure_once(finish, [&] {
    const Fitted fitted = fit();
    finish.evaluations = fitted.evaluations;
    finish.residual = fitted.value <= 1 ? 0 : INFINITY;
  });
  if (finish.arrived()) finish.seconds = std::min(finish.seconds, best_time(fit));
  return finish;
}

Fitted over(double goal, Fitted fitted) { return {fitted.value / goal, fitted.evaluations}; }

Finish best_ceres(std::initializer_list<const char*> solvers,
                  const std::function<Fitted(CeresChoice)>& fit) {
  std::vector<Finish> finishes;
  for (const char* const solver : solvers) {
    for (const double radius : {1e4, 1e12})
      finishes.push_back(timed_fit("LM", [&] { return fit({solver, radius}); }));
  }
  return best_of(finishes);
}

template <int D>
void race_pose_graph(const Settings& settings, Races& races, const std::string& file,
                     const support::G2oFile& read) {
  const support::PoseProblem<D> graph(read);
  const auto chordal = graph.chordal_start();
  const double goal = goal_above(fit_poses<D, true>(graph, chordal, 0));
  for (const auto* const start : {&chordal, &graph.given}) {
    const std::string name =
        "pose graph " + file + (start == &chordal ? ", chordal" : ", as given");
    if (file == "MIT" && start != &chordal) continue;  // from there both end in other minima
    Race race{name, Group::poses, timed_fit("rattleopt", [&] {
                return over(goal, fit_poses<D, true>(graph, *start, goal));
              })};
    if (settings.peers) {
      race.rivals.push_back(best_ceres({"SPARSE_NORMAL_CHOLESKY"}, [&](CeresChoice choice) {
        return over(goal, fit_poses<D>(graph, *start, goal, choice));
      }));
    }
    races.push_back(race);
    race.problem += ", on Eigen";
    race.group = Group::poses_on_eigen;
    race.ours = timed_fit("rattleopt",
                          [&] { return over(goal, fit_poses<D, false>(graph, *start, goal)); });
    races.push_back(race);
  }
}

void race_bundle(const Settings& settings, Races& races, std::size_t points) {
  const std::string name = "bundle of " + std::to_string(points) + " points";
  if (!settings.wants(name)) return;
  const problems::Scene scene(50, points, 5, 1e-3, settings.seed);
  const double goal = goal_above(adjust_bundle(scene, 0));
  Race& race = races.emplace_back(Race{name, Group::bundles, timed_fit("rattleopt", [&] {
                                         return over(goal, adjust_bundle(scene, goal));
                                       })});
  if (!settings.peers) return;
  race.rivals.push_back(best_ceres({"DENSE_SCHUR", "SPARSE_SCHUR"}, [&](CeresChoice choice) {
    return over(goal, adjust_bundle(scene, goal, choice));
  }));
}

void race_calibrations(const Settings& settings, Races& races) {
  constexpr Index count = 1000;
  const std::string name = "1,000 calibrations";
  if (!settings.wants(name)) return;
  std::vector<std::pair<problems::Scene, double>> batch;
  for (std::uint64_t i = 0; i < count; ++i) {
    const problems::Scene scene(1, 12, 1, 1e-3, count * settings.seed + i);
    batch.emplace_back(scene, goal_above(calibrate(scene, 0)));
  }
  const auto fit_all = [&](auto... choice) {
    Fitted all{0, 0};
    for (const auto& [scene, goal] : batch) {
      const Fitted one = over(goal, calibrate(scene, goal, choice...));
      all = {std::max(all.value, one.value), all.evaluations + one.evaluations};
    }
    return all;
  };
  Race& race = races.emplace_back(Race{name, Group::calibrations, timed_fit("rattleopt", fit_all)});
  race.members = count;
  if (settings.peers)
    race.rivals.push_back(best_ceres({"DENSE_QR", "DENSE_NORMAL_CHOLESKY"}, fit_all));
}

}  // namespace

void race_least_squares(const Settings& settings, Races& races) {
  for (const std::string file : {"smallGrid3D", "parking-garage", "sphere2500", "intel", "MIT"}) {
    if (!settings.wants("pose graph " + file)) continue;
    const auto read =
        support::read_whole_g2o(support::Text::read(settings.data + "/g2o/" + file + ".g2o"));
    read.planar ? race_pose_graph<2>(settings, races, file, read)
                : race_pose_graph<3>(settings, races, file, read);
  }
  for (const std::size_t points : {5'000, 50'000}) race_bundle(settings, races, points);
  race_calibrations(settings, races);
}

}  // namespace benchmark
