#include "support/problems/factor.hpp"

#include <Eigen/OrderingMethods>

namespace support {

template Inverse<double> inverse_of(const Eigen::SparseMatrix<double>&, const Eigen::VectorXd&);

bool has_small_factor(const Eigen::SparseMatrix<double>& pattern) {
  constexpr double more = std::is_void_v<Solver<double, Eigen::ColMajor>> ? 1 : 5;
  double entries_left = 5e7 * more;
  double work_left = 1e11 * more * more;
  const int n = static_cast<int>(pattern.rows());
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(shifted(pattern, Eigen::VectorXd::Ones(n)), order);
  const Eigen::VectorXi place = order.inverse().eval().indices();
  // Row k of the factor has an entry in each column on the way up the elimination tree from its
  // own.
  Eigen::VectorXi parent = Eigen::VectorXi::Constant(n, n), last_row = parent;
  Eigen::VectorXd height = Eigen::VectorXd::Zero(n);
  for (int k = 0; k < n && entries_left > 0 && work_left > 0; ++k) {
    for (Eigen::InnerIterator entry(pattern, order.indices()[k]); entry; ++entry) {
      for (int j = place[entry.row()]; j < k && last_row[j] != k; j = parent[j], --entries_left) {
        last_row[j] = k;
        parent[j] = std::min(parent[j], k);
        work_left -= ++height[j];
      }
    }
  }
  return entries_left > 0 && work_left > 0;
}

}  // namespace support
