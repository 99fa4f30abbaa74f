// Rotation averaging on a pose graph in D = 2 or 3 dimensions: the cost, a first guess and a mass.
// Rotation i is the columns D i to D i + D - 1 of one matrix.
#pragma once

#include <Eigen/Core>
#include <functional>

#include "support/reading/g2o.hpp"

namespace support {

template <int D>
using RotationGraph = Graph<Eigen::Matrix<double, D, D>>;
template <int D>
using Turns = Eigen::Matrix<double, D, Eigen::Dynamic>;

/// In two dimensions, the turns must be about z.
template <int D>
RotationGraph<D> with_matrices(const PoseGraph& graph);

/// The sum over edges of |R_j - R_i R_ij|_F^2.
template <int D>
double chordal_cost(const RotationGraph<D>& graph, const Turns<D>& r, Turns<D>& gradient) {
  double cost = 0;
  gradient.setZero();
  for (const auto& [from, to, measured] : graph.edges) {
    const Eigen::Index i = D * Eigen::Index{from};
    const Eigen::Index j = D * Eigen::Index{to};
    const Eigen::Matrix<double, D, D> error =
        r.template middleCols<D>(j) - r.template middleCols<D>(i) * measured;
    cost += error.squaredNorm();
    gradient.template middleCols<D>(j) += 2 * error;
    gradient.template middleCols<D>(i) -= 2 * error * measured.transpose();
  }
  return cost;
}

/// That cost is trace(R L R'). This is L, with one pose of each connected part tied to I, and
/// factored if that can be afforded.
template <int D>
class ConnectionLaplacian {
 public:
  explicit ConnectionLaplacian(const RotationGraph<D>& graph);

  /// The least of the cost over all matrices, rounded to the nearest rotations.
  [[nodiscard]] const Turns<D>& chordal_guess() const { return guess_; }
  [[nodiscard]] bool has_factor() const { return inverse_ != nullptr; }
  /// v = p (2 L)^-1, or p if there is no factor.
  void operator()(const Turns<D>& p, Turns<D>& v) const;

 private:
  std::function<void(Eigen::MatrixXd&)> inverse_;
  Turns<D> guess_;
};

}  // namespace support
