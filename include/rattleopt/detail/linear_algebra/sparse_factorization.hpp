// A sparse factorisation of matrices that mostly keep their pattern.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class T>
inline constexpr bool is_sparse = std::derived_from<T, Eigen::SparseMatrixBase<T>>;

template <class AnyMatrix>
Index stored_entries(const AnyMatrix& matrix) {
  if constexpr (is_sparse<AnyMatrix>) {
    return matrix.nonZeros();
  } else {
    return matrix.size();
  }
}

class SparsityPattern {
 public:
  /// Whether that of this compressed matrix differs from the last one.
  template <class Scalar, int Order>
  bool update(const Eigen::SparseMatrix<Scalar, Order>& matrix) {
    const std::span starts(matrix.outerIndexPtr(),
                           static_cast<std::size_t>(matrix.outerSize()) + 1);
    const std::span rows(matrix.innerIndexPtr(), static_cast<std::size_t>(matrix.nonZeros()));
    if (std::equal(starts.begin(), starts.end(), starts_.begin(), starts_.end()) &&
        std::equal(rows.begin(), rows.end(), rows_.begin(), rows_.end()))
      return false;
    starts_.assign(starts.begin(), starts.end());
    rows_.assign(rows.begin(), rows.end());
    return true;
  }

 private:
  std::vector<int> starts_, rows_;
};

/// Repeats the symbolic analysis only when the pattern changes.
template <class Solver>
class SparseFactorization {
 public:
  using Real = typename Solver::Scalar;

  /// The diagonal must be stored, also where it is zero: Eigen's SparseLU never returns from a
  /// matrix with far fewer entries than columns.
  bool compute(const Eigen::SparseMatrix<Real>& matrix) {
    if (pattern_.update(matrix)) solver_->analyzePattern(matrix);
    solver_->factorize(matrix);
    return solver_->info() == Eigen::Success;
  }
  [[nodiscard]] Vector<Real> solve(const Vector<Real>& b) const { return solver_->solve(b); }

  [[nodiscard]] Vector<Real> pivots() const {
    return solver_->permutationPinv() * solver_->vectorD();
  }

 private:
  std::unique_ptr<Solver> solver_ = std::make_unique<Solver>();  // Eigen's cannot be moved
  SparsityPattern pattern_;
};

}  // namespace rattleopt::detail
