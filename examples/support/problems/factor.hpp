// Sparse Cholesky factors that a program makes outside a run.
#pragma once

#include <Eigen/SparseCore>
#include <functional>
#include <rattleopt/masses/sparse_mass.hpp>

#include "support/problems/solver.hpp"

namespace support {

/// A + diag(shifts).
template <class Matrix>
Matrix shifted(const Matrix& a, const Eigen::VectorXd& shifts) {
  Matrix diagonal(a.rows(), a.cols());
  diagonal.setIdentity();
  diagonal.coeffs() = shifts.cast<typename Matrix::Scalar>();
  return a + diagonal;
}

/// Replaces columns B by A^-1 B.
template <class Scalar>
using Inverse = std::function<void(Eigen::MatrixX<Scalar>&)>;

/// That of A + diag(shifts), for a Hermitian A with both triangles stored. It is empty unless the
/// sum is positive definite.
template <class Scalar>
Inverse<Scalar> inverse_of(const Eigen::SparseMatrix<Scalar>& a, const Eigen::VectorXd& shifts) {
  try {
    const rattleopt::SparseMass factored(shifted(a, shifts), best_factor<Scalar>);
    return [factored](Eigen::MatrixX<Scalar>& columns) { factored.solve(columns, columns); };
  } catch (const std::invalid_argument&) {
    return {};
  }
}

// Most programs need this one, which is slow to compile.
extern template Inverse<double> inverse_of(const Eigen::SparseMatrix<double>&,
                                           const Eigen::VectorXd&);

/// Whether a matrix with this pattern has a factor of less than about 600 MB, or 2 GB with CHOLMOD.
bool has_small_factor(const Eigen::SparseMatrix<double>& pattern);

}  // namespace support
