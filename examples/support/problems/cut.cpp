#include "support/problems/cut.hpp"

#include <rattleopt/manifolds/sphere.hpp>

#include "support/problems/factor.hpp"
#include "support/problems/rayleigh.hpp"

namespace support {

namespace ro = rattleopt;
using Eigen::MatrixXd;
using Eigen::VectorXd;

Sparse<double> weight_matrix(const WeightedGraph& graph, double scale) {
  std::vector<Eigen::Triplet<double>> entries;
  for (const auto& [i, j, weight] : graph.edges) {
    if (i == j) continue;
    entries.emplace_back(i, j, weight / scale);
    entries.emplace_back(j, i, weight / scale);
  }
  Sparse<double> weights(graph.nodes, graph.nodes);
  weights.setFromTriplets(entries.begin(), entries.end());
  return weights;
}

double median_weight(const Sparse<double>& weights) {
  std::vector<double> sizes;
  for (const double weight : weights.coeffs())
    if (weight != 0) sizes.push_back(std::abs(weight));
  if (sizes.empty()) return 1;
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return *middle;
}

void times_weights(const Sparse<double>& weights, const MatrixXd& x, MatrixXd& product) {
  for_each_row(x.cols(), x.rows() * weights.nonZeros(), [&](Eigen::Index i) {
    product.col(i).setZero();
    for (Sparse<double>::InnerIterator edge(weights, i); edge; ++edge)
      product.col(i) += edge.value() * x.col(edge.col());
  });
}

DualBound::DualBound(const Sparse<double>& weights, const MatrixXd& x, double resolution,
                     std::mt19937_64& random) {
  MatrixXd product = x;
  times_weights(weights, x, product);
  const VectorXd y = x.cwiseProduct(product).colwise().sum();
  slack_ = shifted(weights, -y);

  const double residual = resolution / static_cast<double>(x.cols());
  const auto result = smallest_rayleigh_quotient(
      slack_, random(),
      {.max_iterations = 20'000, .gradient_tolerance = 0, .absolute_gradient_tolerance = residual});
  // S has the rows of X nearly in its null space, so lambda_min <= 0.
  lowest_ = std::min(result.value, 0.0) - std::max(result.gradient_norm, residual);
}

bool DualBound::certify() {
  constexpr int most_doublings = 64;
  const Eigen::SparseMatrix<double> slack = slack_;
  if (!has_small_factor(slack)) return false;
  double bound = lowest_;
  for (int i = 0; i < most_doublings; ++i, bound *= 2) {
    if (!inverse_of(slack, VectorXd::Constant(slack.rows(), -bound))) continue;
    lowest_ = bound;
    return true;
  }
  return false;
}

VectorXd round_to_cut(const Sparse<double>& weights, const MatrixXd& x, std::mt19937_64& random) {
  constexpr int hyperplanes = 200;
  const VectorXd least_gain = 1e-9 * (weights.cwiseAbs() * VectorXd::Ones(weights.cols()));
  VectorXd best;
  double least = INFINITY;
  for (int trial = 0; trial < hyperplanes; ++trial) {
    VectorXd side =
        (x.transpose() * ro::Sphere(x.rows()).random_point(random)).unaryExpr([](double height) {
          return height < 0 ? -1.0 : 1.0;
        });
    for (bool moved = true; std::exchange(moved, false);) {
      for (Eigen::Index i = 0; i < side.size(); ++i) {
        if (side[i] * weights.row(i).dot(side) <= least_gain[i]) continue;
        side[i] = -side[i];
        moved = true;
      }
    }
    if (const double agreement = side.dot(weights * side); agreement < least) {
      least = agreement;
      best = side;
    }
  }
  return best;
}

}  // namespace support
