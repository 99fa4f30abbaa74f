// A sparse factorisation of matrices that mostly keep their pattern.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class T>
inline constexpr bool is_sparse = std::derived_from<T, Eigen::SparseMatrixBase<T>>;

template <class AnyMatrix>
Index stored_entries(const AnyMatrix& matrix) {
  if constexpr (is_sparse<AnyMatrix>)
    return matrix.nonZeros();
  else
    return matrix.size();
}

/// A 64-bit hash of where a sparse matrix stores its entries.
template <class Sparse>
std::uint64_t pattern_key(const Sparse& a) {
  constexpr std::uint64_t stir = 0x9E3779B97F4A7C15U;  // 2^64 over the golden ratio
  std::uint64_t key = 0;
  const auto add = [&](Index i) {
    key = (std::rotl(key, 5) ^ static_cast<std::uint64_t>(i)) * stir;
  };
  for (Index j = 0; j < a.outerSize(); ++j) {
    add(-1);
    for (typename Sparse::InnerIterator entry(a, j); entry; ++entry) add(entry.index());
  }
  return key;
}

/// Repeats the symbolic analysis only when the pattern changes.
template <class Solver>
class SparseFactorization {
 public:
  using Real = typename Solver::Scalar;

  /// The diagonal must be stored, also where it is zero: Eigen's SparseLU never returns from a
  /// matrix with far fewer entries than columns.
  bool compute(const Eigen::SparseMatrix<Real>& matrix) {
    const std::uint64_t key = pattern_key(matrix);
    if (std::exchange(pattern_, key) != key) solver_->analyzePattern(matrix);
    solver_->factorize(matrix);
    return solver_->info() == Eigen::Success;
  }
  Vector<Real> solve(const Vector<Real>& b) const { return solver_->solve(b); }

  Vector<Real> pivots() const { return solver_->permutationPinv() * solver_->vectorD(); }

 private:
  std::unique_ptr<Solver> solver_ = std::make_unique<Solver>();  // Eigen's cannot be moved
  std::optional<std::uint64_t> pattern_;
};

}  // namespace rattleopt::detail
