// Rotation averaging: the rotations R_i with the least sum over edges of |R_j - R_i R_ij|_F^2.
#include <Eigen/Geometry>
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "support/problems/pose_graph.hpp"
#include "support/program/output_file.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"

namespace ro = rattleopt;

namespace {

/// A ring of cameras, each of which sees the next three with a little noise.
support::RotationGraph<3> generated_graph(std::uint64_t seed) {
  constexpr int nodes = 100;
  std::mt19937_64 random(seed);
  std::vector<Eigen::Matrix3d> truth(nodes);
  for (auto& rotation : truth) rotation = ro::Rotations<double, 3>().random_point(random);
  support::RotationGraph<3> graph{nodes, {}};
  for (std::size_t i = 0; i < truth.size(); ++i) {
    for (std::size_t ahead = 1; ahead <= 3; ++ahead) {
      const std::size_t j = (i + ahead) % truth.size();
      const Eigen::AngleAxisd noise(0.05, ro::Sphere<double, 3>().random_point(random));
      graph.edges.push_back(
          {static_cast<int>(i), static_cast<int>(j), truth[i].transpose() * truth[j] * noise});
    }
  }
  return graph;
}

int run(const support::CommandLine& flags) {
  const support::OutputFile output(flags, "--output");
  const auto poses = flags.operand() ? support::read_g2o(support::Text::read(*flags.operand()))
                                     : support::PoseGraph();
  const auto graph =
      flags.operand() ? support::with_matrices<3>(poses) : generated_graph(flags.seed());

  // The cost has local minima. The chordal guess drops the constraints, solves the least-squares
  // problem that remains, and lands in the basin of the global one unless the noise is large.
  const ro::Power rotations(ro::Rotations<double, 3>(), graph.nodes);
  const auto cost = [&](const Eigen::Matrix3Xd& r, Eigen::Matrix3Xd& gradient) {
    return support::chordal_cost<3>(graph, r, gradient);
  };
  // The factor that the guess has paid for is also the best mass for the steps.
  support::Progress progress;
  const support::ConnectionLaplacian<3> laplacian(graph);
  const auto space = ro::with_kinetic_energy(rotations, ro::InverseMass(std::cref(laplacian)));
  const auto result = ro::minimize(space, cost, laplacian.chordal_guess(), {}, {}, progress);

  support::Tally tally;
  tally.add(result);
  const int status = support::Report()
                         .add("cost", result.value)
                         .add("poses", graph.nodes)
                         .add(tally, progress.finish())
                         .print(flags);
  if (output) {
    Eigen::MatrixXd quaternions(graph.nodes, 4);
    std::vector<std::string> ids;
    for (Eigen::Index i = 0; i < graph.nodes; ++i) {
      quaternions.row(i) = Eigen::Quaterniond(result.point.middleCols<3>(3 * i)).coeffs();
      ids.push_back(std::to_string(poses.ids.empty() ? i : poses.ids[ids.size()]));
    }
    output.write(support::csv_row({"id", "qx", "qy", "qz", "qw"}) +
                 support::csv_rows(quaternions, ids));
  }
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"rotation_averaging",
       "G2O_FILE",
       "The rotations that best fit the EDGE_SE3:QUAT records of a pose graph, unweighted.\n"
       "- is the standard input. Without a file, a noisy ring of 100 cameras.",
       {{"--output", "F.csv", "write each pose's rotation as a quaternion"}}},
      argc, argv, run);
}
