// What max_cut does with a solution of its relaxation: bound it from above, and round it to a cut.
#pragma once

#include <Eigen/Core>
#include <random>

#include "support/problems/sparse_product.hpp"
#include "support/reading/weighted_graph.hpp"

namespace support {

/// The symmetric matrix W of the weights over `scale`. Loops, which no cut crosses, are left out.
Sparse<double> weight_matrix(const WeightedGraph& graph, double scale);

/// Of the magnitudes that are not 0: a scale that a few huge weights do not set.
double median_weight(const Sparse<double>& weights);

/// X W, for one unit vector a column of X.
void times_weights(const Sparse<double>& weights, const Eigen::MatrixXd& x,
                   Eigen::MatrixXd& product);

/// With y_i = x_i . (XW)_i and S = W - diag(y), no cut and no point of the relaxation, of any rank,
/// exceeds the value at X by more than -n lambda_min(S) / 4.
class DualBound {
 public:
  DualBound(const Sparse<double>& weights, const Eigen::MatrixXd& x, double resolution,
            std::mt19937_64& random);

  /// That gap, from an estimate of lambda_min which is good to about `resolution`.
  [[nodiscard]] double gap() const { return -static_cast<double>(slack_.rows()) * lowest_ / 4; }
  /// Lowers the estimate until S less it has a Cholesky factor, which proves the bound. False if
  /// the factor is too large to compute.
  bool certify();

 private:
  Sparse<double> slack_;
  double lowest_;
};

/// Signs +1 and -1: the best of many random hyperplanes, each improved by moving single nodes.
Eigen::VectorXd round_to_cut(const Sparse<double>& weights, const Eigen::MatrixXd& x,
                             std::mt19937_64& random);

}  // namespace support
