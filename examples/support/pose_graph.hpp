// Rotation averaging on a pose graph: the cost, and a first guess. Rotation i is the columns
// 3 i to 3 i + 2 of one matrix.
#pragma once

#include <Eigen/Core>

#include "support/graphs.hpp"

namespace support {

using RotationGraph = Graph<Eigen::Matrix3d>;

RotationGraph with_matrices(const PoseGraph& graph);

/// The sum over edges of |R_j - R_i R_ij|_F^2.
inline double chordal_cost(const RotationGraph& graph, const Eigen::Matrix3Xd& r,
                           Eigen::Matrix3Xd& gradient) {
  double cost = 0;
  gradient.setZero();
  for (const auto& [from, to, measured] : graph.edges) {
    const Eigen::Index i = 3 * Eigen::Index{from};
    const Eigen::Index j = 3 * Eigen::Index{to};
    const Eigen::Matrix3d error = r.middleCols<3>(j) - r.middleCols<3>(i) * measured;
    cost += error.squaredNorm();
    gradient.middleCols<3>(j) += 2 * error;
    gradient.middleCols<3>(i) -= 2 * error * measured.transpose();
  }
  return cost;
}

/// The least of that cost over all matrices, with one pose of each connected part drawn to I,
/// rounded to the nearest rotations.
Eigen::Matrix3Xd chordal_guess(const RotationGraph& graph);

}  // namespace support
