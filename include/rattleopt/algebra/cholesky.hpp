// Cholesky factors of a matrix that changes. The symbolic analysis gives their cost beforehand.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "rattleopt/algebra/hermitian.hpp"

namespace rattleopt::detail {

struct FactorCost {
  double entries = 0;
  double work = 0;  ///< multiplications

  /// At most about 600 MB and a minute.
  [[nodiscard]] bool affordable() const {
    constexpr double most_entries = 5e7;
    constexpr double most_work = 1e11;
    return entries <= most_entries && work <= most_work;
  }
};

/// For a dense Hermitian matrix.
template <class MatrixType>
class Cholesky {
 public:
  using Scalar = typename MatrixType::Scalar;

  FactorCost analyze(const MatrixType& matrix) {
    constexpr double blocking = 4;  // how much faster a dense multiplication is than a sparse one
    const auto n = static_cast<double>(matrix.rows());
    return {n * n / 2, n * n * n / (6 * blocking)};
  }
  /// Factors A + diag(shifts). False unless that is positive definite.
  bool factor(const MatrixType& matrix, const Vector<typename MatrixType::RealScalar>& shifts) {
    return solver_.compute(plus_diagonal(matrix, shifts)).info() == Eigen::Success;
  }
  template <class Columns>
  void solve(Columns&& columns) const {
    solver_.solveInPlace(columns);
  }

 private:
  Eigen::LLT<MatrixType> solver_;
};

/// For a sparse one, with both triangles stored: L D L', row by row, in Eigen's order of minimum
/// degree. That order and the elimination tree are kept for as long as the pattern is. Eigen's own
/// solver would copy the matrix three times for each shift, which takes as long as a thin factor.
template <class Entry>
class Cholesky<Eigen::SparseMatrix<Entry>> {
  using Sparse = Eigen::SparseMatrix<Entry>;
  using Real = typename Sparse::RealScalar;
  using Entries = typename Sparse::InnerIterator;

 public:
  using Scalar = Entry;

  FactorCost analyze(const Sparse& matrix) {
    if (pattern_.update(matrix)) {
      const Index n = matrix.rows();
      Eigen::PermutationMatrix<Eigen::Dynamic> order;
      const auto find_order = [&](const Sparse& pattern) {
        Eigen::AMDOrdering<int>()(pattern.template selfadjointView<Eigen::Lower>(), order);
      };
      // It takes a row with no stored diagonal for a dense one.
      (diagonal_of(matrix).array() == 0).any()
          ? find_order(plus_diagonal(matrix, Vector<Real>::Ones(n)))
          : find_order(matrix);
      source_ = order.indices();
      place_.resize(n);
      for (int k = 0; k < n; ++k) place_[source_[k]] = k;
      grow_tree(matrix, false);
    }
    return cost_;
  }

  /// Factors A + diag(shifts). False unless that is positive definite.
  bool factor(const Sparse& matrix, const Vector<Real>& shifts) {
    if (!analyze(matrix).affordable()) grow_tree(matrix, true);
    const int n = static_cast<int>(matrix.rows());
    below_.resize(starts_[n]);
    values_.resize(starts_[n]);
    inverse_pivots_.resize(n);
    Vector<Index> ends = starts_;
    Vector<Scalar> row = Vector<Scalar>::Zero(n);
    Vector<int> visited = Vector<int>::Constant(n, -1);
    Vector<int> reach(n);
    for (int k = 0; k < n; ++k) {
      // The entries of row k lie on the paths up the tree from those of the matrix. Each path is
      // gathered at the front of `reach`, and stacked at its back with children before parents.
      Real pivot = shifts[source_[k]];
      int top = n;
      visited[k] = k;
      for (Entries entry(matrix, source_[k]); entry; ++entry) {
        int i = place_[entry.row()];
        if (i == k) pivot += Eigen::numext::real(entry.value());
        if (i >= k) continue;
        row[i] = entry.value();
        int length = 0;
        for (; std::exchange(visited[i], k) != k; i = parent_[i]) reach[length++] = i;
        while (length > 0) reach[--top] = reach[--length];
      }
      for (; top < n; ++top) {
        const int i = reach[top];
        const Scalar solved = std::exchange(row[i], Scalar(0));
        const Index end = ends[i]++;
        for (Index e = starts_[i]; e < end; ++e) row[below_[e]] -= values_[e] * solved;
        below_[end] = k;
        values_[end] = Eigen::numext::conj(solved) * inverse_pivots_[i];
        pivot -= Eigen::numext::real(values_[end] * solved);
      }
      inverse_pivots_[k] = 1 / pivot;
      if (!(pivot > 0) || !is_finite(inverse_pivots_[k])) return false;
    }
    return true;
  }

  /// Up to eight columns go through the factor together, so that it is read only twice for them.
  template <class Columns>
  void solve(Columns&& columns) const {
    constexpr Index most = 8;
    const Strides strides(columns.colStride(), columns.rowStride());
    for (Index j = 0; j < columns.cols(); j += most) {
      const Index width = smaller(columns.cols() - j, most);
      const Block block(columns.data() + j * strides.outer(), columns.rows(), width, strides);
      if (width == 1) {
        substitute<1>(block);
      } else {
        width <= most / 2 ? substitute<most / 2>(block) : substitute<most>(block);
      }
    }
  }

 private:
  using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  using Block = Eigen::Map<Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>,
                           Eigen::Unaligned, Strides>;

  /// Solves L D L' x = b in place, for at most `Width` columns.
  template <int Width>
  void substitute(Block block) const {
    using Row = Eigen::Matrix<Scalar, Width, 1>;
    const Index n = source_.size();
    Vector<Scalar> rows(n * Width);
    const auto row = [all = rows.data()](Index i) { return Eigen::Map<Row>(all + i * Width); };
    const Index* const starts = starts_.data();
    const int* const below = below_.data();
    const Scalar* const values = values_.data();
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < Width; ++j) row(place_[i])[j] = j < block.cols() ? block(i, j) : 0;
    }
    for (Index i = 0; i < n; ++i) {
      const Row x = row(i);
      for (Index e = starts[i]; e < starts[i + 1]; ++e) row(below[e]) -= values[e] * x;
    }
    for (Index i = n - 1; i >= 0; --i) {
      Row x = row(i) * inverse_pivots_[i];
      for (Index e = starts[i + 1] - 1; e >= starts[i]; --e)
        x -= Eigen::numext::conj(values[e]) * row(below[e]);
      row(i) = x;
    }
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < smaller<Index>(block.cols(), Width); ++j)
        block(i, j) = row(place_[i])[j];
    }
  }

  /// Finds the elimination tree and the height of each column of L. Unless the `whole` is wanted,
  /// it stops once the cost is too high.
  void grow_tree(const Sparse& matrix, bool whole) {
    const Index n = matrix.rows();
    parent_.setConstant(n, -1);
    starts_.setZero(n + 1);
    Vector<int> visited = parent_;
    Index entries = 0;
    Index work = 0;
    cost_ = {};
    for (int k = 0; k < n && (whole || cost_.affordable()); ++k) {
      visited[k] = k;
      for (Entries entry(matrix, source_[k]); entry; ++entry) {
        for (int i = place_[entry.row()]; i < k && std::exchange(visited[i], k) != k;
             i = parent_[i]) {
          if (parent_[i] < 0) parent_[i] = k;
          ++entries;
          work += ++starts_[i + 1];
        }
      }
      cost_ = {static_cast<double>(entries + k + 1), static_cast<double>(work)};
    }
    for (Index i = 0; i < n; ++i) starts_[i + 1] += starts_[i];
  }

  SparsityPattern pattern_;
  FactorCost cost_;
  Vector<int> source_, place_;  ///< row k of L is row `source_[k]` of A, and the other way round
  Vector<int> parent_;
  Vector<Index> starts_;  ///< of each column of L, which has no diagonal, in the next two
  Vector<int> below_;
  Vector<Scalar> values_;
  Vector<Real> inverse_pivots_;
};

}  // namespace rattleopt::detail
