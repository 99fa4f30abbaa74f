// Cholesky factors of a matrix that changes, with their price known before it is paid.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <memory>

#include "rattleopt/algebra/factorization.hpp"

namespace rattleopt::detail {

struct FactorPrice {
  double entries = 0;
  double work = 0;  ///< multiplications

  /// At most about 600 MB and a minute.
  [[nodiscard]] bool affordable() const {
    constexpr double most_entries = 5e7;
    constexpr double most_work = 1e11;
    return entries <= most_entries && work <= most_work;
  }
};

template <class AnyMatrix>
Vector<typename AnyMatrix::RealScalar> diagonal_of(const AnyMatrix& matrix) {
  return Vector<typename AnyMatrix::Scalar>(matrix.diagonal()).real();
}

/// A + diag(d). A sparse result stores its whole diagonal.
template <class Stored>
Stored plus_diagonal(Stored matrix, const Vector<typename Stored::RealScalar>& diagonal) {
  if constexpr (is_sparse<Stored>) {
    Stored added(diagonal.size(), diagonal.size());
    added.setIdentity();
    added.coeffs() = diagonal.template cast<typename Stored::Scalar>();
    return matrix + added;
  } else {
    matrix.diagonal() += diagonal;
    return matrix;
  }
}

/// For a dense Hermitian matrix.
template <class MatrixType>
class Cholesky {
 public:
  using Scalar = typename MatrixType::Scalar;

  FactorPrice price(const MatrixType& matrix) {
    constexpr double blocking = 4;  // how much faster a dense multiplication is than a sparse one
    const auto n = static_cast<double>(matrix.rows());
    return {n * n / 2, n * n * n / (6 * blocking)};
  }
  /// False unless the matrix is positive definite.
  bool factor(const MatrixType& matrix) { return solver_.compute(matrix).info() == Eigen::Success; }
  template <class Columns>
  void solve(Columns&& columns) const {
    solver_.solveInPlace(columns);
  }

 private:
  Eigen::LLT<MatrixType> solver_;
};

/// For a sparse one, with both triangles and the whole diagonal stored. The ordering is kept for as
/// long as the pattern is.
template <class Entry>
class Cholesky<Eigen::SparseMatrix<Entry>> {
  using Sparse = Eigen::SparseMatrix<Entry>;
  using Solver = Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>;

 public:
  using Scalar = Entry;

  FactorPrice price(const Sparse& matrix) {
    if (pattern_.update(matrix)) {
      Eigen::AMDOrdering<int>()(matrix.template selfadjointView<Eigen::Lower>(), inverse_order_);
      order_ = inverse_order_.inverse();
      price_ = count_fill(matrix);
      solver_.reset();
    }
    return price_;
  }

  /// False unless the matrix is positive definite.
  bool factor(const Sparse& matrix) {
    price(matrix);
    Sparse ordered(matrix.rows(), matrix.cols());
    ordered.template selfadjointView<Eigen::Upper>() =
        matrix.template selfadjointView<Eigen::Lower>().twistedBy(order_);
    if (solver_.use_count() != 1) {
      solver_ = std::make_shared<Solver>();
      solver_->analyzePattern(ordered);
    }
    solver_->factorize(ordered);
    return solver_->info() == Eigen::Success;
  }

  /// All the columns go through the factor together, so that it is read only twice.
  template <class Columns>
  void solve(Columns&& columns) const {
    const Index k = columns.cols();
    Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor> rows(k, columns.rows());
    for (Index i = 0; i < columns.rows(); ++i)
      rows.col(order_.indices()[i]) = columns.row(i).transpose();
    const Index n = rows.cols();
    Index done = 0;
    for (; k - done >= 4 && k - done != 6; done += 4) substitute<4>(rows.data() + done, k, n);
    for (; k - done >= 3; done += 3) substitute<3>(rows.data() + done, k, n);
    for (; done < k; ++done) substitute<1>(rows.data() + done, k, n);
    for (Index i = 0; i < n; ++i) columns.row(i) = rows.col(order_.indices()[i]).transpose();
  }

 private:
  /// Solves L L' x = b in place for `Width` right sides, whose rows lie `stride` apart.
  template <int Width>
  void substitute(Scalar* data, Index stride, Index n) const {
    using Row = Eigen::Matrix<Scalar, Width, 1>;
    const Sparse& lower = solver_->matrixL().nestedExpression();
    const int* const starts = lower.outerIndexPtr();
    const int* const below = lower.innerIndexPtr();
    const Scalar* const values = lower.valuePtr();
    const auto row = [=](Index i) { return Eigen::Map<Row>(data + i * stride); };
    for (Index j = 0; j < n; ++j) {
      const Row x = row(j) * (1 / Eigen::numext::real(values[starts[j]]));
      row(j) = x;
      for (int e = starts[j] + 1; e < starts[j + 1]; ++e) row(below[e]) -= values[e] * x;
    }
    for (Index j = n - 1; j >= 0; --j) {
      Row x = row(j);
      for (int e = starts[j] + 1; e < starts[j + 1]; ++e)
        x -= Eigen::numext::conj(values[e]) * row(below[e]);
      row(j) = x * (1 / Eigen::numext::real(values[starts[j]]));
    }
  }

  /// Row k of the factor is the part of the elimination tree that row k of the matrix reaches.
  [[nodiscard]] FactorPrice count_fill(const Sparse& matrix) const {
    const Index n = matrix.rows();
    using Integers = Vector<typename Sparse::StorageIndex>;
    Integers parent = Integers::Constant(n, -1);
    Integers visited = parent;
    Integers heights = Integers::Constant(n, 0);
    FactorPrice price;
    for (int k = 0; k < n && price.affordable(); ++k) {
      visited[k] = k;
      price.entries += 1;
      for (typename Sparse::InnerIterator it(matrix, inverse_order_.indices()[k]); it; ++it) {
        for (int i = order_.indices()[it.row()]; i < k && visited[i] != k; i = parent[i]) {
          if (parent[i] < 0) parent[i] = k;
          visited[i] = k;
          price.entries += 1;
          price.work += ++heights[i];
        }
      }
    }
    return price;
  }

  SparsityPattern pattern_;
  Eigen::PermutationMatrix<Eigen::Dynamic> order_, inverse_order_;
  FactorPrice price_;
  std::shared_ptr<Solver>
      solver_;  ///< Eigen's cannot be copied, so copies share it until they factor
};

}  // namespace rattleopt::detail
