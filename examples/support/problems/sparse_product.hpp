// The product of a sparse matrix with a vector, or with a few of them.
#pragma once

#include <Eigen/SparseCore>

namespace support {

/// By rows, which makes a product one pass that threads can share.
template <class Scalar>
using Sparse = Eigen::SparseMatrix<Scalar, Eigen::RowMajor>;

/// Calls `visit(row, column, value)` for each entry that is stored.
template <class Scalar, class Visitor>
void for_each_entry(const Sparse<Scalar>& matrix, const Visitor& visit) {
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    for (typename Sparse<Scalar>::InnerIterator entry(matrix, row); entry; ++entry)
      visit(static_cast<std::size_t>(row), static_cast<std::size_t>(entry.col()), entry.value());
  }
}

/// Calls `work(i)` for each row, on several threads if OpenMP is on and `size` makes that pay.
template <class Work>
void for_each_row(Eigen::Index rows, [[maybe_unused]] Eigen::Index size, const Work& work) {
#ifdef _OPENMP
  constexpr Eigen::Index threaded_size = 100'000;
  if (size >= threaded_size) {
#pragma omp parallel for schedule(static)
    for (Eigen::Index i = 0; i < rows; ++i) work(i);
    return;
  }
#endif
  for (Eigen::Index i = 0; i < rows; ++i) work(i);
}

/// y = factor A x for a compressed A, in one pass where Eigen's expression takes two. Two sums a
/// row halve the wait for each addition.
template <class Scalar>
void multiply(double factor, const Sparse<Scalar>& matrix, const Scalar* x, Scalar* y) {
  const int* const starts = matrix.outerIndexPtr();
  const int* const columns = matrix.innerIndexPtr();
  const Scalar* const values = matrix.valuePtr();
  for_each_row(matrix.rows(), matrix.nonZeros(), [=](Eigen::Index row) {
    Scalar even = 0;
    Scalar odd = 0;
    Eigen::Index k = starts[row];
    const Eigen::Index end = starts[row + 1];
    for (; k + 1 < end; k += 2) {
      even += values[k] * x[columns[k]];
      odd += values[k + 1] * x[columns[k + 1]];
    }
    if (k < end) even += values[k] * x[columns[k]];
    y[row] = factor * (even + odd);
  });
}

/// The same for `Width` columns, which share the reading of the matrix. They are first copied to
/// lie side by side, so that an entry of the matrix meets one line of the cache.
template <int Width, class Scalar>
void multiply_together(double factor, const Sparse<Scalar>& matrix, const Scalar* x, Scalar* y) {
  using Row = Eigen::Vector<Scalar, Width>;
  using Apart = Eigen::InnerStride<>;
  const int* const starts = matrix.outerIndexPtr();
  const int* const columns = matrix.innerIndexPtr();
  const Scalar* const values = matrix.valuePtr();
  const Eigen::Index m = matrix.rows();
  const Eigen::Matrix<Scalar, Width, Eigen::Dynamic> rows =
      Eigen::Matrix<Scalar, Eigen::Dynamic, Width>::Map(x, matrix.cols(), Width).transpose();
  for_each_row(m, matrix.nonZeros(), [=, &rows](Eigen::Index row) {
    Row sum = Row::Zero();
    for (Eigen::Index k = starts[row]; k < starts[row + 1]; ++k)
      sum += values[k] * rows.col(columns[k]);
    Row::Map(y + row, Apart(m)) = factor * sum;
  });
}

/// The same for each column.
template <class Scalar>
void multiply(double factor, const Sparse<Scalar>& matrix, const Eigen::MatrixX<Scalar>& x,
              Eigen::MatrixX<Scalar>& y) {
  constexpr int width = 6;
  Eigen::Index j = 0;
  for (; j + width <= x.cols(); j += width)
    multiply_together<width>(factor, matrix, &x(0, j), &y(0, j));
  for (; j + 2 <= x.cols(); j += 2) multiply_together<2>(factor, matrix, &x(0, j), &y(0, j));
  if (j < x.cols()) multiply(factor, matrix, &x(0, j), &y(0, j));
}

}  // namespace support
