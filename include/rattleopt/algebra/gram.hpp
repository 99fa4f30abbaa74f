// The small matrix A'B of two tall ones.
#pragma once

#include "rattleopt/algebra/sweep.hpp"

namespace rattleopt::detail {

/// The k x k matrices that go with an n x k point.
template <class Point>
using Square =
    Eigen::Matrix<typename Point::Scalar, Point::ColsAtCompileTime, Point::ColsAtCompileTime>;

/// Adds the part of A'B that lies in `count` rows from the `first`, three columns of A against
/// three of B at a time. Eigen's product copies both into its own layout, which for a few columns
/// takes longer than the sums do.
template <DensePoint Point>
void add_tiles(const Point& a, const Point& b, Index first, Index count, bool only_lower,
               Square<Point>& product) {
  constexpr Index tile = 3;  // nine sums and six entries fill the registers
  const Index k = a.cols();
  const auto column = [=](const Point& x, Index j) {
    return Stream<const RealOf<Point>>{x.data() + x.rows() * smaller(j, k - 1) + first};
  };
  const auto kernel = [](auto& sum, auto a0, auto a1, auto a2, auto b0, auto b1, auto b2) {
    sum[0] += a0 * b0, sum[1] += a1 * b0, sum[2] += a2 * b0;
    sum[3] += a0 * b1, sum[4] += a1 * b1, sum[5] += a2 * b1;
    sum[6] += a0 * b2, sum[7] += a1 * b2, sum[8] += a2 * b2;
  };
  for (Index j = 0; j < k; j += tile) {
    for (Index i = only_lower ? j : 0; i < k; i += tile) {
      const auto sums = sweep_array<Point, tile * tile>(
          count, kernel, column(a, i), column(a, i + 1), column(a, i + 2), column(b, j),
          column(b, j + 1), column(b, j + 2));
      for (Index col = 0; col < smaller(tile, k - j); ++col) {
        for (Index row = 0; row < smaller(tile, k - i); ++row)
          product(i + row, j + col) += sums[static_cast<std::size_t>(tile * col + row)];
      }
    }
  }
}

/// A'B, summed over the processes. If it is known to be `hermitian`, half of it may be mirrored.
template <DensePoint Point>
Square<Point> gram(const Point& a, const Point& b, const Reduction auto& processes,
                   [[maybe_unused]] bool hermitian = false) {
  Square<Point> product;
  if constexpr (HasLanes<typename Point::Scalar> && Point::RowsAtCompileTime == Eigen::Dynamic &&
                Point::ColsAtCompileTime != 1 && !Point::IsRowMajor) {
    constexpr Index band = 1024;  // rows, which stay in the cache from one tile to the next
    product.setZero(a.cols(), a.cols());
    for (Index first = 0; first < a.rows(); first += band)
      add_tiles(a, b, first, smaller(band, a.rows() - first), hermitian, product);
    for (Index j = 0; hermitian && j < a.cols(); ++j) {
      for (Index i = 0; i < j; ++i) product(i, j) = product(j, i);
    }
  } else {
    product.noalias() = a.adjoint() * b;
  }
  processes.sum(coordinates(product));
  return product;
}

}  // namespace rattleopt::detail
