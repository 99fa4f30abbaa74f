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
support::PoseGraph generated_graph(std::uint64_t seed) {
  constexpr int nodes = 100;
  std::mt19937_64 random(seed);
  std::vector<Eigen::Matrix3d> truth(nodes);
  for (auto& rotation : truth) rotation = ro::Rotations<double, 3>().random_point(random);
  support::PoseGraph graph;
  graph.nodes = nodes;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    graph.ids.push_back(static_cast<long long>(i));
    for (std::size_t ahead = 1; ahead <= 3; ++ahead) {
      const std::size_t j = (i + ahead) % truth.size();
      const Eigen::AngleAxisd noise(0.05, ro::Sphere<double, 3>().random_point(random));
      const Eigen::Quaterniond q(Eigen::Matrix3d(truth[i].transpose() * truth[j] * noise));
      graph.edges.push_back(
          {static_cast<int>(i), static_cast<int>(j), {q.x(), q.y(), q.z(), q.w()}});
    }
  }
  return graph;
}

/// The cost has local minima. The chordal guess drops the constraints, solves the least-squares
/// problem that remains, and lands in the basin of the global one unless the noise is large.
template <int D>
ro::Result<support::Turns<D>> average(const support::RotationGraph<D>& graph,
                                      const support::ConnectionLaplacian<D>& laplacian,
                                      support::Progress& progress) {
  const ro::Power rotations(ro::Rotations<double, D>(), graph.nodes);
  const auto cost = [&](const support::Turns<D>& r, support::Turns<D>& gradient) {
    return support::chordal_cost<D>(graph, r, gradient);
  };
  // The factor that the guess has paid for is also the best mass for the steps.
  const auto space = ro::with_kinetic_energy(rotations, ro::InverseMass(std::cref(laplacian)));
  return ro::minimize(space, cost, laplacian.chordal_guess(), {}, {}, progress);
}

template <int D>
int solve_and_report(const support::PoseGraph& poses, const support::CommandLine& flags) {
  const support::OutputFile output(flags, "--output");
  support::Progress progress;
  const auto graph = support::with_matrices<D>(poses);
  const support::ConnectionLaplacian<D> laplacian(graph);
  const auto result = average<D>(graph, laplacian, progress);
  support::Tally tally;
  tally.add(result);
  tally.factored = laplacian.has_factor();
  const int status = support::Report()
                         .add("cost", result.value)
                         .add("poses", poses.nodes)
                         .add_factor(tally)
                         .add(tally, progress.finish())
                         .add("notes", poses.notes)
                         .print(flags);
  if (output) {
    Eigen::MatrixXd quaternions(poses.nodes, 4);
    std::vector<std::string> ids;
    Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
    for (Eigen::Index i = 0; i < poses.nodes; ++i) {
      rotation.topLeftCorner<D, D>() = result.point.template middleCols<D>(D * i);
      quaternions.row(i) = Eigen::Quaterniond(rotation).coeffs();
      ids.push_back(std::to_string(poses.ids[ids.size()]));
    }
    output.write(support::csv_row({"id", "qx", "qy", "qz", "qw"}) +
                 support::csv_rows(quaternions, ids));
  }
  return status;
}

int run(const support::CommandLine& flags) {
  const auto poses = flags.operand()
                         ? support::read_g2o(support::Text::read(*flags.operand(), "g2o"))
                         : generated_graph(flags.seed());
  return poses.planar ? solve_and_report<2>(poses, flags) : solve_and_report<3>(poses, flags);
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"rotation_averaging",
       "G2O_FILE",
       "The rotations that best fit the EDGE_SE3:QUAT or EDGE_SE2 records of a pose graph, "
       "unweighted.\n"
       "- is the standard input. Without a file, a noisy ring of 100 cameras.",
       {{"--output", "F.csv", "write each pose's rotation as a quaternion"}}},
      argc, argv, run);
}
