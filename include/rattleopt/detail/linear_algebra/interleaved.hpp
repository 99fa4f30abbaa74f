// A few columns at a time, stored row by row, so that they share one pass over a sparse matrix.
#pragma once

#include "rattleopt/detail/linear_algebra/sparse_factorization.hpp"
#include "rattleopt/detail/utility/parallel.hpp"

namespace rattleopt::detail {

/// `Width` columns of which the first few are in use, and the others are 0.
template <class Scalar, int Width>
class Interleaved {
 public:
  using Row = Eigen::Matrix<Scalar, Width, 1>;

  /// Row i of the `columns` becomes row `place(i)`.
  Interleaved(const auto& columns, const auto& place) : rows_(Width, columns.rows()) {
    for (Index i = 0; i < columns.rows(); ++i) {
      Scalar* const to = &rows_(0, place(i));
      for (Index j = 0; j < Width; ++j) to[j] = j < columns.cols() ? columns(i, j) : Scalar(0);
    }
  }

  /// Copies the rows back into the `columns`.
  void write(auto&& columns, const auto& place) const {
    for (Index i = 0; i < columns.rows(); ++i) {
      const Scalar* const from = rows_.data() + Width * Index{place(i)};
      for (Index j = 0; j < Width && j < columns.cols(); ++j) columns(i, j) = from[j];
    }
  }

  /// A callable that gives row i. It holds a copy of the address, so the compiler need not load
  /// that again after each store.
  auto rows() {
    return [all = rows_.data()](Index i) { return Eigen::Map<Row>(all + i * Width); };
  }

 private:
  Matrix<Scalar> rows_;
};

/// Calls `work(width, first, count)` for blocks of columns, with a constant `width` >= `count`.
template <class Columns>
void for_each_block_of_columns(Index columns, const auto& work) {
  constexpr Index most = 8;  // whose sums fit in registers
  for (Index first = 0; first < columns; first += most) {
    const Index count = smaller(columns - first, most);
    if (count == 1) {
      work(std::integral_constant<int, 1>{}, first, count);
    } else if constexpr (Columns::ColsAtCompileTime != 1) {
      if (count <= 3) {
        work(std::integral_constant<int, 3>{}, first, count);
      } else if (count <= 6 && EIGEN_MAX_ALIGN_BYTES < 64) {
        work(std::integral_constant<int, 6>{}, first, count);
      } else {
        work(std::integral_constant<int, most>{}, first, count);
      }
    }
  }
}

/// Y = A X for a Hermitian A. Eigen would read a sparse A once for each column.
template <class AnyMatrix, class Columns, class Scalar = typename Columns::Scalar>
void multiply_hermitian(const AnyMatrix& a, const Columns& x, Columns& y) {
  if constexpr (is_sparse<AnyMatrix> && Columns::ColsAtCompileTime != 1) {
    y.resize(x.rows(), x.cols());
    for_each_block_of_columns<Columns>(x.cols(), [&](auto width, Index first, Index count) {
      Interleaved<Scalar, width> block(x.middleCols(first, count), [](Index i) { return i; });
      all_of_indices(x.rows(), count, [&, row = block.rows()](Index i) {
        typename Interleaved<Scalar, width>::Row sum = row(0).Zero();
        for (typename AnyMatrix::InnerIterator entry(a, i); entry; ++entry)
          sum += (AnyMatrix::IsRowMajor ? entry.value() : Eigen::numext::conj(entry.value())) *
                 row(entry.index());
        for (Index j = 0; j < width && j < count; ++j) y(i, first + j) = sum[j];
        return true;
      });
    });
  } else {
    y.noalias() = a * x;
  }
}

}  // namespace rattleopt::detail
