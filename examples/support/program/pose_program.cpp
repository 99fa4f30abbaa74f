#include "support/program/pose_program.hpp"

#include <numbers>
#include <random>

#include "support/program/output_file.hpp"
#include "support/program/plot.hpp"
#include "support/program/report.hpp"

namespace support {
namespace {

Usage pose_usage() {
  return {
      "pose_graph",
      "G2O_FILE",
      "The poses with the least chi2 over the EDGE_SE3:QUAT or EDGE_SE2 records of a g2o file.\n"
      "- is the standard input. Without a file, three noisy laps of a circle.",
      {{"--start", "chordal|file",
        "from a linear estimate (the default), or from the file's vertices or its odometry"},
       {"--loss", "huber|cauchy", "limit the influence of an edge that fits badly"},
       {"--scale", "S", "the root of an edge's chi2 at which the loss sets in (default 1)"},
       {"--output", "F.g2o", "write the graph with its new vertices"},
       {"--plot", "F.svg", "draw the trajectory before and after, from above"}}};
}

/// Each pose is measured from the one before it, and from its place on the lap before.
G2oFile generated_laps(std::uint64_t seed) {
  constexpr int lap = 40, poses = 3 * lap;
  constexpr double radius = 10, turn = 2 * std::numbers::pi / lap, shift_error = 0.05,
                   turn_error = 0.02;
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  G2oFile file;
  file.planar = true;
  file.nodes = poses;
  file.vertices.resize(poses);
  file.fixed.resize(poses);
  const auto measure = [&](int from, int to, double angle) {
    const double shift_weight = std::pow(shift_error, -2);
    file.edges.push_back({from,
                          to,
                          {{radius * std::sin(angle) + shift_error * normal(random),
                            radius * (1 - std::cos(angle)) + shift_error * normal(random),
                            angle + turn_error * normal(random)},
                           {shift_weight, 0, 0, shift_weight, 0, std::pow(turn_error, -2)},
                           0}});
  };
  for (int i = 0; i < poses; ++i) {
    file.ids.push_back(i);
    if (i >= 1) measure(i - 1, i, turn);
    if (i >= lap) measure(i - lap, i, 0);
  }
  return file;
}

PoseSettings pose_settings(const CommandLine& flags) {
  PoseSettings given;
  if (flags.has("--loss"))
    given.loss = flags.text("--loss") == "huber" ? LossName::huber : LossName::cauchy;
  given.scale = flags.real("--scale", 1);
  if (flags.has("--scale") && !flags.has("--loss"))
    throw InputError("--scale has no meaning without --loss");
  if (given.scale == 0) throw InputError("--scale must be positive");
  return given;
}

template <int D>
Chart trajectory(const std::string& title, const G2oFile& file, const Poses<D>& poses) {
  std::vector<std::pair<long long, std::size_t>> order;
  order.reserve(poses.size());
  for (std::size_t i = 0; i < poses.size(); ++i) order.emplace_back(file.ids[i], i);
  std::ranges::sort(order);
  Series path{"poses in the order of their ids", {}};
  for (const auto& [id, i] : order) path.points.emplace_back(poses[i](0, D), poses[i](1, D));
  return {title, "x", "y", false, {path}};
}

template <int D>
int solve_poses(G2oFile& file, OptimizePoses<D> optimize, const CommandLine& flags) {
  PoseSettings given = pose_settings(flags);
  const OutputFile output(flags, "--output"), plot(flags, "--plot");
  Progress progress;
  given.progress = std::ref(progress);
  const PoseProblem<D> graph(file);
  Poses<D> poses = flags.text("--start") == "file" ? graph.given : graph.chordal_start();
  const auto chi2_at = [&](const Poses<D>& at) {
    Poses<D> copy = at;
    return 2 *
           optimize(graph, copy, {.options = {.max_iterations = 0, .max_evaluations = 1}}).value;
  };
  const double initial_chi2 = chi2_at(poses);
  const auto result = optimize(graph, poses, given);
  Tally tally;
  tally.add(result);

  Report report;
  report.add("chi2", given.loss == LossName::none ? 2 * result.value : chi2_at(poses));
  if (given.loss != LossName::none) report.add("robust_chi2", 2 * result.value);
  const int status = report.add("initial_chi2", initial_chi2)
                         .add("poses", file.nodes)
                         .add("edges", static_cast<double>(file.edges.size()))
                         .add_factor(tally)
                         .add(tally, progress.finish())
                         .add("notes", file.notes)
                         .print(flags);
  if (output) {
    for (std::size_t i = 0; i < poses.size(); ++i)
      if (!graph.held[i] || !file.vertices[i]) file.vertices[i] = graph.numbers_of(poses[i]);
    output.write(g2o_text(file));
  }
  if (plot) {
    plot.write(draw_charts("A pose graph", {trajectory<D>("before", file, graph.given),
                                            trajectory<D>("after", file, poses)}));
  }
  return status;
}

}  // namespace

int run_pose_program(int argc, char** argv, OptimizePoses<2> in_plane, OptimizePoses<3> in_space) {
  return run_program(pose_usage(), argc, argv, [=](const CommandLine& flags) {
    G2oFile file = flags.operand() ? read_whole_g2o(Text::read(*flags.operand(), "g2o"))
                                   : generated_laps(flags.seed());
    return file.planar ? solve_poses<2>(file, in_plane, flags)
                       : solve_poses<3>(file, in_space, flags);
  });
}

}  // namespace support
