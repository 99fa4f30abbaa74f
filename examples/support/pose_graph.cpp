#include "support/pose_graph.hpp"

#include <Eigen/Geometry>
#include <Eigen/IterativeLinearSolvers>
#include <rattleopt/manifolds/rotations.hpp>
#include <vector>

#include "support/cholesky.hpp"

namespace support {
namespace {

/// One node of each connected part.
std::vector<int> roots_of(const RotationGraph& graph) {
  Eigen::VectorXi parent = Eigen::VectorXi::LinSpaced(graph.nodes, 0, graph.nodes - 1);
  const auto find = [&](int node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (const auto& edge : graph.edges) {
    const int a = find(edge.from);
    const int b = find(edge.to);
    parent[std::max(a, b)] = std::min(a, b);
  }
  std::vector<int> roots;
  for (int node = 0; node < graph.nodes; ++node) {
    if (parent[node] == node) roots.push_back(node);
  }
  return roots;
}

}  // namespace

RotationGraph with_matrices(const PoseGraph& graph) {
  RotationGraph result{graph.nodes, {}};
  for (const auto& [from, to, quaternion] : graph.edges) {
    result.edges.push_back({from, to, Eigen::Quaterniond(quaternion.data()).toRotationMatrix()});
  }
  return result;
}

Eigen::Matrix3Xd chordal_guess(const RotationGraph& graph) {
  // The cost is trace(R L R') for the connection Laplacian L. A spring from each root to I keeps
  // the solution from being zero.
  const Eigen::Index size = 3 * Eigen::Index{graph.nodes};
  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](int i, int j, const Eigen::Matrix3d& block) {
    for (int k = 0; k < 9; ++k) {
      if (block(k) != 0) entries.emplace_back(3 * i + k % 3, 3 * j + k / 3, block(k));
    }
  };
  const Eigen::Matrix3d identity = Eigen::Matrix3d::Identity();
  for (const auto& [i, j, measured] : graph.edges) {
    add(i, i, identity);
    add(j, j, identity);
    add(i, j, -measured);
    add(j, i, -measured.transpose());
  }
  Eigen::MatrixXd pull = Eigen::MatrixXd::Zero(size, 3);
  for (const int root : roots_of(graph)) {
    add(root, root, identity);
    pull.middleRows<3>(3 * Eigen::Index{root}) = identity;
  }
  Eigen::SparseMatrix<double> laplacian(size, size);
  laplacian.setFromTriplets(entries.begin(), entries.end());

  Eigen::MatrixXd solution;
  if (ShiftedCholesky<double> cholesky(laplacian); cholesky.affordable() && cholesky.factor(0)) {
    solution = cholesky.solver().solve(pull);
  } else {
    solution =
        Eigen::ConjugateGradient<Eigen::SparseMatrix<double>>(laplacian).setTolerance(1e-8).solve(
            pull);
  }
  Eigen::Matrix3Xd rotations = solution.transpose();
  for (Eigen::Index i = 0; i < size; i += 3) {
    Eigen::Matrix3d block = rotations.middleCols<3>(i);
    rotations.middleCols<3>(i) =
        rattleopt::Rotations<double, 3>().project_point(block) ? block : identity;
  }
  return rotations;
}

}  // namespace support
