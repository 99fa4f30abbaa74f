// Problems on Stiefel, oblique and rotation manifolds, against Ceres.
#include "ceres_peer.hpp"
#include "support/problems/coulomb.hpp"
#include "support/problems/pose_graph.hpp"
#include "support/reading/weighted_graph.hpp"

namespace benchmark {
namespace {

using Eigen::MatrixXd;

template <class Chart, class M, class Cost>
void race_from_random(const Settings& settings, Races& races, const std::string& name,
                      const M& manifold, const Cost& cost) {
  std::mt19937_64 random(settings.seed);
  race_against_ceres<Chart>(settings, races, name, manifold, std::vector{cost},
                            {manifold.random_point(random)});
}

void race_brockett(const Settings& settings, Races& races, const std::string& name) {
  std::mt19937_64 random(settings.seed + 1);
  const MatrixXd half = ro::Oblique(500, 500).random_point(random);
  const MatrixXd a = half + half.transpose();
  const Eigen::VectorXd weights = Eigen::VectorXd::LinSpaced(5, 5, 1);
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient.noalias() = a * x;
    gradient *= weights.asDiagonal();
    return x.cwiseProduct(gradient).sum() / 2;
  };
  race_from_random<FrameChart>(settings, races, name, ro::Stiefel(500, 5), cost);
}

void race_max_cut(const Settings& settings, Races& races, const std::string& name) {
  using Point = Eigen::Matrix<double, 20, Eigen::Dynamic>;
  const std::string file = name.substr(name.find(' ') + 1);
  const auto graph =
      support::read_weighted_graph(support::Text::read(settings.data + "/gset/" + file + ".txt"));
  const auto cost = [&](const Point& x, Point& gradient) {
    gradient.setZero();
    for (const auto& [i, j, weight] : graph.edges) {
      gradient.col(i) += weight * x.col(j);
      gradient.col(j) += weight * x.col(i);
    }
    return x.cwiseProduct(gradient).sum() / 2;
  };
  race_from_random<ColumnChart<Point>>(settings, races, name,
                                       ro::Oblique<double, 20>(20, graph.nodes), cost);
}

void race_rotation_averaging(const Settings& settings, Races& races, const std::string& name) {
  const std::string file = name.substr(name.find(' ') + 1);
  const auto graph = support::with_matrices<3>(
      support::read_g2o(support::Text::read(settings.data + "/g2o/" + file + ".g2o")));
  const auto cost = [&](const Eigen::Matrix3Xd& r, Eigen::Matrix3Xd& gradient) {
    return support::chordal_cost<3>(graph, r, gradient);
  };
  race_against_ceres<QuaternionChart<Eigen::Matrix3Xd>>(
      settings, races, name, ro::Power(ro::Rotations<double, 3>(), graph.nodes), std::vector{cost},
      {support::ConnectionLaplacian<3>(graph).chordal_guess()});
}

}  // namespace

void race_manifold_problems(const Settings& settings, Races& races) {
  if (const std::string name = "Brockett 500 x 5"; settings.wants(name)) {
    race_brockett(settings, races, name);
  }
  for (const std::string name : {"max-cut G1", "max-cut G11", "max-cut G43"}) {
    if (settings.wants(name)) race_max_cut(settings, races, name);
  }
  for (const std::string name : {"rotations smallGrid3D", "rotations sphere2500"}) {
    if (settings.wants(name)) race_rotation_averaging(settings, races, name);
  }
  for (const Index count : {32, 200}) {
    const std::string name = "Thomson " + std::to_string(count);
    if (!settings.wants(name)) continue;
    race_from_random<ColumnChart<Eigen::Matrix3Xd>>(
        settings, races, name, ro::Oblique<double, 3>(3, count), &support::coulomb_energy);
  }
}

}  // namespace benchmark
