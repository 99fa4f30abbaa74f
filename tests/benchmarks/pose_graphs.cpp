// Rotation averaging with the Laplacian as the mass, against Ceres's Levenberg-Marquardt. Both
// start from the chordal guess. Our time includes making that guess, for its factor is our mass.
#include <ceres/ceres.h>

#include "ceres_peer.hpp"
#include "support/problems/pose_graph.hpp"

namespace benchmark {
namespace {

using Eigen::Matrix3Xd;
using Chart = QuaternionChart<Matrix3Xd>;

struct EdgeResidual {
  Eigen::Matrix3d measured;

  template <class T>
  bool operator()(const T* from, const T* to, T* residuals) const {
    Eigen::Map<Eigen::Matrix<T, 3, 3>> error(residuals);
    error = Eigen::Quaternion<T>(to).toRotationMatrix() -
            Eigen::Quaternion<T>(from).toRotationMatrix() * measured;
    return true;
  }
};

void levenberg_marquardt(const support::RotationGraph<3>& graph, Eigen::VectorXd& x,
                         Callback callback) {
  ceres::Problem problem;
  const auto pose = [&](Index i) { return &x[4 * i]; };
  for (const auto& [from, to, measured] : graph.edges) {
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<EdgeResidual, 9, 4, 4>(new EdgeResidual{measured}), nullptr,
        pose(from), pose(to));
  }
  for (Index i = 0; i < graph.nodes; ++i)
    problem.SetManifold(pose(i), new ceres::EigenQuaternionManifold);
  problem.SetParameterBlockConstant(pose(0));
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.initial_trust_region_radius = 1e12;  // the start is good, so Gauss-Newton steps are safe
  options.update_state_every_iteration = true;
  options.max_num_iterations = static_cast<int>(budget);
  options.max_solver_time_in_seconds = budget_seconds;
  options.callbacks.push_back(&callback);
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
}

Race race_pose_graph(const Settings& settings, const std::string& name,
                     const support::RotationGraph<3>& graph) {
  Stopwatch watch;
  const auto cost = [&](const Matrix3Xd& r, Matrix3Xd& gradient) {
    return watch([&] { return support::chordal_cost<3>(graph, r, gradient); });
  };
  const ro::Power rotations(ro::Rotations<double, 3>(), graph.nodes);
  const Matrix3Xd start = support::ConnectionLaplacian<3>(graph).chordal_guess();
  const double target = target_for(settings, rotations, cost, start);
  Race race = our_entry(settings, name, Group::poses, watch, [&](bool check) {
    const support::ConnectionLaplacian<3> laplacian(graph);
    const auto space = ro::with_kinetic_energy(rotations, ro::InverseMass(std::cref(laplacian)));
    const auto result = ro::minimize(space, cost, laplacian.chordal_guess(), {}, stop_at(target));
    return check ? judged(rotations, cost, result, target) : Finish{};
  });
  if (!settings.peers) return race;

  Finish best{"LM", 0, 0, INFINITY};
  Eigen::VectorXd x = Chart::coordinates(start);
  Matrix3Xd found = start;
  Matrix3Xd gradient = start;
  double judging = 0;  // its time leaves out this, and building the problem
  levenberg_marquardt(graph, x, Callback([&](const ceres::IterationSummary& summary) {
                        const double began = now();
                        Chart::lift(x.data(), found);
                        if (const double residual = gradient_norm(rotations, cost, found) / target;
                            residual < best.residual) {
                          best = {"LM", summary.cumulative_time_in_seconds - judging,
                                  summary.iteration + 1, residual, cost(found, gradient)};
                        }
                        judging += now() - began;
                        return best.residual <= 1;
                      }));
  race.rivals.push_back(best);
  return race;
}

}  // namespace

void race_pose_graphs(const Settings& settings, Races& races) {
  for (const std::string file : {"tinyGrid3D", "smallGrid3D", "parking-garage", "sphere2500"}) {
    const std::string name = file + ", with the Laplacian";
    if (!settings.wants(name)) continue;
    const auto text = support::Text::read(settings.data + "/g2o/" + file + ".g2o");
    races.push_back(
        race_pose_graph(settings, name, support::with_matrices<3>(support::read_g2o(text))));
  }
}

}  // namespace benchmark
