// The m x m solves of Newton's method, dense or sparse, behind one interface.
#pragma once

#include <Eigen/LU>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

template <class Real>
class DenseFactorization {
 public:
  /// A singular matrix shows as a solution that is not finite, or does not converge.
  bool compute(const Matrix<Real>& matrix) {
    solver_.compute(matrix);
    return true;
  }
  void solve(const Vector<Real>& b, Vector<Real>& x) const { x = solver_.solve(b); }

  /// A small one belongs to a column that depends on those eliminated before it.
  [[nodiscard]] Vector<Real> pivots() const { return solver_.matrixLU().diagonal().cwiseAbs(); }

 private:
  Eigen::PartialPivLU<Matrix<Real>> solver_;
};

/// Repeats the symbolic analysis only when the pattern changes.
template <class Solver>
class SparseFactorization {
 public:
  using Real = typename Solver::Scalar;

  bool compute(const Eigen::SparseMatrix<Real>& matrix) {
    const std::span starts(matrix.outerIndexPtr(), static_cast<std::size_t>(matrix.cols()) + 1);
    const std::span rows(matrix.innerIndexPtr(), static_cast<std::size_t>(matrix.nonZeros()));
    if (!std::ranges::equal(starts, starts_) || !std::ranges::equal(rows, rows_)) {
      starts_.assign(starts.begin(), starts.end());
      rows_.assign(rows.begin(), rows.end());
      solver_->analyzePattern(matrix);
    }
    solver_->factorize(matrix);
    return solver_->info() == Eigen::Success;
  }
  void solve(const Vector<Real>& b, Vector<Real>& x) const { x = solver_->solve(b); }

  [[nodiscard]] Vector<Real> pivots() const {
    return solver_->permutationPinv() * solver_->vectorD();
  }

 private:
  std::unique_ptr<Solver> solver_ = std::make_unique<Solver>();  // Eigen's cannot be moved
  std::vector<int> starts_;
  std::vector<int> rows_;
};

template <class MatrixType>
struct Factorizations {
  using Symmetric = DenseFactorization<typename MatrixType::Scalar>;
  using General = Symmetric;
};
template <class Real>
struct Factorizations<Eigen::SparseMatrix<Real>> {
  using Symmetric = SparseFactorization<Eigen::SimplicialLDLT<Eigen::SparseMatrix<Real>>>;
  using General = SparseFactorization<Eigen::SparseLU<Eigen::SparseMatrix<Real>>>;
};

}  // namespace rattleopt::detail
