// Products of tall matrices: the small A'B, and A times a small matrix.
#pragma once

#include "rattleopt/detail/linear_algebra/sweep.hpp"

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
      for (Index col = 0; col < smaller(tile, k - j); ++col)
        for (Index row = 0; row < smaller(tile, k - i); ++row)
          product(i + row, j + col) += sums[static_cast<std::size_t>(tile * col + row)];
    }
  }
}

/// Y += A S within those rows, in the same tiles.
template <DensePoint Point, class Real = RealOf<Point>>
void add_tiles(const Point& a, const Square<Point>& s, Index first, Index count, Point& y) {
  constexpr Index tile = 3;
  const Index k = a.cols();
  for (Index j = 0; j < k; j += tile) {
    // The last tile overlaps the one before, with weights of 0 there.
    const Index left = smaller(j, k - tile);
    for (Index i = 0; i < k; i += tile) {
      const Index top = smaller(i, k - tile);
      Eigen::Matrix<Real, tile, tile> w = s.block(top, left, tile, tile);
      w.topRows(i - top).setZero();
      w.leftCols(j - left).setZero();
      const auto kernel = [w](auto& /*sums*/, auto& y0, auto& y1, auto& y2, auto a0, auto a1,
                              auto a2) {
        y0 += w(0) * a0 + w(1) * a1 + w(2) * a2;
        y1 += w(3) * a0 + w(4) * a1 + w(5) * a2;
        y2 += w(6) * a0 + w(7) * a1 + w(8) * a2;
      };
      const auto to = [&](Index c) { return Stream<Real>{&y(first, left + c)}; };
      const auto from = [&](Index c) { return Stream<const Real>{&a(first, top + c)}; };
      sweep_array<Point, 0>(count, kernel, to(0), to(1), to(2), from(0), from(1), from(2));
    }
  }
}

template <class Point>
inline constexpr bool has_tiles = HasLanes<typename Point::Scalar>&& Point::RowsAtCompileTime ==
                                      Eigen::Dynamic&& Point::ColsAtCompileTime != 1 &&
                                  !Point::IsRowMajor;
inline constexpr Index band = 512;  ///< so many rows stay in the cache from one tile to the next

/// Y += A S.
template <DensePoint Point>
void add_product(const Point& a, const Square<Point>& s, Point& y) {
  if constexpr (has_tiles<Point>) {
    constexpr Index most_columns = 16;  // beyond which Eigen's packing pays
    if (a.cols() >= 3 && a.cols() <= most_columns) {
      for (Index first = 0; first < a.rows(); first += band)
        add_tiles(a, s, first, smaller(band, a.rows() - first), y);
      return;
    }
  }
  y.noalias() += a * s;
}

/// A'B, summed over the processes. If it is known to be `hermitian`, half of it may be mirrored.
template <DensePoint Point>
Square<Point> gram(const Point& a, const Point& b, const Reduction auto& processes,
                   [[maybe_unused]] bool hermitian = false) {
  Square<Point> product;
  if constexpr (has_tiles<Point>) {
    product.setZero(a.cols(), a.cols());
    for (Index first = 0; first < a.rows(); first += band)
      add_tiles(a, b, first, smaller(band, a.rows() - first), hermitian, product);
    for (Index j = 0; hermitian && j < a.cols(); ++j)
      for (Index i = 0; i < j; ++i) product(i, j) = product(j, i);
  } else {
    product.noalias() = a.adjoint() * b;
  }
  processes.sum(coordinates(product));
  return product;
}

}  // namespace rattleopt::detail
