// Spectra's Lanczos method, plain and with a shift-and-invert.
#pragma once

#include "race.hpp"
#include "support/problems/sparse_product.hpp"

namespace benchmark {

using Product = std::function<void(const double* x, double* y)>;
/// The residual over the target, and the value, of the eigenvectors that were found.
using Judge = std::function<std::pair<double, double>(const Eigen::MatrixXd&)>;

/// The better of 20 and 40 Lanczos vectors. Its tolerance is relative to the eigenvalue.
Finish race_spectra(const Product& product, const Eigen::VectorXd& start, double relative_tolerance,
                    const Judge& judge);

/// The `count` eigenvalues above `shift`, through a sparse LDL' factor, which is in the time. It
/// gets the loosest tolerance and the better basis that meet the target.
Finish race_shift_and_invert(const support::Sparse<double>& matrix, double shift, Index count,
                             const Eigen::VectorXd& start, const Judge& judge);

}  // namespace benchmark
