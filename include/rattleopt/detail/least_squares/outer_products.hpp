// The kernel that adds up the blocks of a normal matrix.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/lanes.hpp"

namespace rattleopt::detail {

/// y += a x, for `count` entries.
template <class Real>
void add_multiple(Index count, Real a, const Real* x, Real* y) {
  Vector<Real>::Map(y, count) += a * Vector<Real>::Map(x, count);
}

/// C += weight A B', for matrices that are stored by columns, each with its stride. A size may be a
/// std::integral_constant, and a constant number of rows is summed in registers.
template <class Real>
RATTLEOPT_FLATTEN void add_outer_products(auto rows, auto cols, auto depth, Real weight,
                                          const Real* a, Index a_stride, const Real* b,
                                          Index b_stride, Real* c, Index c_stride) {
  for (Index j = 0; j < cols; ++j, c += c_stride) {
    if constexpr (std::integral<decltype(rows)>) {
      for (Index k = 0; k < depth; ++k)
        add_multiple<Real>(rows, weight * b[j + k * b_stride], a + k * a_stride, c);
    } else {
      [&]<int... Row>(std::integer_sequence<int, Row...>) {
        std::array<Real, sizeof...(Row)> sum{};
        for (Index k = 0; k < depth; ++k)
          ((sum[Row] += b[j + k * b_stride] * a[Row + k * a_stride]), ...);
        ((sum[Row] = c[Row] + weight * sum[Row]), ...);
        ((c[Row] = sum[Row]), ...);
      }
      (std::make_integer_sequence<int, rows>{});
    }
  }
}

}  // namespace rattleopt::detail
