// The plumbing of pose_graph: its flags, its input, and what it prints and writes.
#pragma once

#include <rattleopt/options.hpp>
#include <rattleopt/result.hpp>

#include "support/problems/poses.hpp"
#include "support/problems/solver.hpp"
#include "support/program/progress.hpp"

namespace support {

enum class LossName { none, huber, cauchy };

/// What the flags ask of a run.
struct PoseSettings {
  LossName loss = LossName::none;
  double scale = 1;
  rattleopt::Options options{};
  Watch<Eigen::VectorXd> progress = [](const auto& /*now*/) {
    return rattleopt::Decision::proceed;
  };
};

/// It starts from the poses, and leaves its answer in them.
template <int D>
using OptimizePoses = rattleopt::Result<Eigen::VectorXd> (*)(const PoseProblem<D>& graph,
                                                             Poses<D>& poses,
                                                             const PoseSettings& given);

int run_pose_program(int argc, char** argv, OptimizePoses<2> in_plane, OptimizePoses<3> in_space);

}  // namespace support
