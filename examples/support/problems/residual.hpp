// Judging the residual of an eigenvector entry by entry, as one huge entry of the matrix must not
// excuse an error elsewhere.
#pragma once

#include <limits>

#include "support/problems/sparse_product.hpp"

namespace support {

/// The part of a residual that rounding does not explain, over what is allowed. `terms` is the size
/// of the terms that were summed in each entry, as in |A| |q|, and `direction` is |q|, of norm 1.
/// The rounding of the eigenvalue itself is allowed on top of `wanted`.
inline double excess_of(const Eigen::VectorXd& residual, const Eigen::VectorXd& terms,
                        const Eigen::VectorXd& direction, double wanted) {
  constexpr double eps = 4 * std::numeric_limits<double>::epsilon();
  const double beyond = (residual - eps * terms).cwiseMax(0).stableNorm();
  return beyond == 0 ? 0 : beyond / (wanted + eps * terms.dot(direction));
}

/// A penalty on the diagonal makes its entry of x so small that the cost cannot feel an error in
/// it, though the residual does. This solves those rows for their own entries, and says whether
/// there are any. `diagonal` is that of K, and `sums` are those of the rows of |K| + |lambda| |M|.
template <class Scalar, class Vector>
bool settle_supports(const Eigen::VectorXd& diagonal, const Eigen::VectorXd& sums,
                     const Eigen::VectorX<Scalar>& residual, Vector&& x) {
  constexpr double dominant = 1 - 1e-4;  // the share of a row's sum that lies on its diagonal
  bool any = false;
  for (Eigen::Index i = 0; i < diagonal.size(); ++i) {
    if (!(std::abs(diagonal[i]) > dominant * sums[i])) continue;
    x[i] -= residual[i] / diagonal[i];
    any = true;
  }
  return any;
}

}  // namespace support
