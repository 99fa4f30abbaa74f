#include "support/problems/pose_graph.hpp"

#include <Eigen/Geometry>
#include <Eigen/IterativeLinearSolvers>
#include <rattleopt/manifolds/rotations.hpp>

#include "support/problems/factor.hpp"

namespace support {

template <int D>
RotationGraph<D> with_matrices(const PoseGraph& graph) {
  RotationGraph<D> result{graph.nodes, {}};
  for (const auto& [from, to, quaternion] : graph.edges) {
    result.edges.push_back(
        {from, to, Eigen::Quaterniond(quaternion.data()).toRotationMatrix().topLeftCorner<D, D>()});
  }
  return result;
}

template <int D>
ConnectionLaplacian<D>::ConnectionLaplacian(const RotationGraph<D>& graph) {
  using Block = Eigen::Matrix<double, D, D>;
  const Eigen::Index size = D * Eigen::Index{graph.nodes};
  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](int i, int j, const Block& block) {
    for (int k = 0; k < D * D; ++k)
      if (block(k) != 0) entries.emplace_back(D * i + k % D, D * j + k / D, block(k));
  };
  const Block identity = Block::Identity();
  for (const auto& [i, j, measured] : graph.edges) {
    add(i, i, identity);
    add(j, j, identity);
    add(i, j, -measured);
    add(j, i, -measured.transpose());
  }
  // A spring from each root to I keeps the solution from being zero.
  Eigen::MatrixXd solution = Eigen::MatrixXd::Zero(size, D);
  for (const int root : roots_of(graph)) {
    add(root, root, identity);
    solution.middleRows<D>(D * Eigen::Index{root}) = identity;
  }
  Eigen::SparseMatrix<double> laplacian(size, size);
  laplacian.setFromTriplets(entries.begin(), entries.end());

  if (has_small_factor(laplacian)) inverse_ = inverse_of(laplacian, Eigen::VectorXd::Zero(size));
  if (inverse_) {
    inverse_(solution);
  } else {
    Eigen::ConjugateGradient<Eigen::SparseMatrix<double>> iterative(laplacian);
    solution = iterative.setTolerance(1e-8).solve(solution).eval();
  }
  guess_ = solution.transpose();
  for (Eigen::Index i = 0; i < size; i += D) {
    Block block = guess_.template middleCols<D>(i);
    guess_.template middleCols<D>(i) =
        rattleopt::Rotations<double, D>().project_point(block) ? block : identity;
  }
}

template <int D>
void ConnectionLaplacian<D>::operator()(const Turns<D>& p, Turns<D>& v) const {
  Eigen::MatrixXd columns = p.transpose() / 2;
  if (inverse_) inverse_(columns);
  v = columns.transpose();
}

template RotationGraph<2> with_matrices<2>(const PoseGraph&);
template RotationGraph<3> with_matrices<3>(const PoseGraph&);
template class ConnectionLaplacian<2>;
template class ConnectionLaplacian<3>;

}  // namespace support
