// Substitution with a supernodal Cholesky factor, for a few columns at once. The BLAS would copy
// each block of the factor into its own layout first, which takes longer than these sums do.
#pragma once

#include "rattleopt/detail/linear_algebra/interleaved.hpp"
#include "rattleopt/detail/utility/lanes.hpp"

namespace rattleopt::detail {

/// The factor L of P A P' = L L', in the memory of its solver. A supernode is a run of columns
/// with one pattern, stored as a dense block by columns (Ng and Peyton 1993).
template <class Scalar, class Slot>
struct SupernodalFactor {
  Index supernodes;
  const Slot* order;  ///< row k of L is row `order[k]` of A
  /// Where each supernode begins among the columns, among the `rows` and among the `values`.
  const Slot *first_column, *first_row, *first_value;
  const Slot* rows;  ///< those of a supernode's own columns come first
  const Scalar* values;

  /// Solves A X = B in place.
  template <class Columns>
  void solve(Columns& columns) const {
    Vector<Slot> places(columns.rows());
    for (Index k = 0; k < places.size(); ++k) places[order[k]] = static_cast<Slot>(k);
    const auto place = [&](Index i) { return places[i]; };
    for_each_block_of_columns<Columns>(columns.cols(), [&](auto width, Index first, Index count) {
      Interleaved<Scalar, width> x(columns.middleCols(first, count), place);
      substitute<width>(x.rows());
      x.write(columns.middleCols(first, count), place);
    });
  }

 private:
  static constexpr int panel = 3;  ///< columns of L in one pass, whose sums fill the registers
  /// Short columns defeat the processor's own prefetching. Asking for the next panel, and this many
  /// entries more, saves a third of the time.
  static constexpr Index lead = 256;

  /// A supernode, with a copy of its rows of X.
  template <int Width>
  struct Node {
    using Row = Eigen::Matrix<Scalar, Width, 1>;

    const Scalar* block;
    Index height;
    Index before, after;  ///< the values of L on either side of the first of the block
    Scalar* copy;

    void prefetch(Index offset) const {
      Eigen::internal::prefetch(block + std::clamp(offset, -before, after));
    }
    Scalar entry(Index i, Index j) const { return block[i + j * height]; }
    Eigen::Map<Row> x(Index i) const { return Eigen::Map<Row>(copy + i * Width); }

    /// Solves with `Count` columns of L from the `first`.
    template <int Count>
    RATTLEOPT_FLATTEN void forward(Index first) const {
      const Node it =
          *this;  // a copy, whose members the compiler need not load again after each store
      std::array<Row, Count> solved;
      const auto reduced = [&](Index i, auto known) {
        Row rest = it.x(i);
        for_each_index<known>([&](auto k) { rest -= it.entry(i, first + Index{k}) * solved[k]; });
        return rest;
      };
      for_each_index<Count>([&](auto k) {
        const Index j = first + Index{k};
        it.x(j) = solved[k] = reduced(j, k) * (1 / std::real(it.entry(j, j)));
      });
      for (Index i = first + Count; i < it.height; ++i) {
        it.prefetch((first + Count) * it.height + Count * i + lead);
        it.x(i) = reduced(i, std::integral_constant<std::size_t, Count>{});
      }
    }

    /// Solves with `Count` rows of L' from the `first`.
    template <int Count>
    RATTLEOPT_FLATTEN void backward(Index first) const {
      std::array<Row, Count> rest;
      const auto subtract = [&](Index i, const Row& solved, auto unknown) {
        for_each_index<unknown>(
            [&](auto k) { rest[k] -= Eigen::numext::conj(entry(i, first + Index{k})) * solved; });
      };
      for_each_index<Count>([&](auto k) { rest[k] = x(first + Index{k}); });
      for (Index i = height - 1; i >= first + Count; --i) {
        prefetch((first - Count) * height + Count * i - lead);
        subtract(i, x(i), std::integral_constant<std::size_t, Count>{});
      }
      for_each_index<Count>([&](auto from_end) {
        constexpr std::integral_constant<std::size_t, Count - 1 - from_end> k;
        const Index j = first + Index{k};
        x(j) = rest[k] * (1 / std::real(entry(j, j)));
        subtract(j, x(j), k);
      });
    }
  };

  /// Solves L L' X = B in place, where `row(i)` is a row of B.
  template <int Width>
  void substitute(const auto& row) const {
    Index tallest = 0;
    for (Index s = 0; s < supernodes; ++s)
      tallest = larger<Index>(tallest, first_row[s + 1] - first_row[s]);
    Matrix<Scalar> copy(Width, tallest);
    const auto gather = [&](Index s) {
      const Node<Width> node{values + first_value[s], first_row[s + 1] - first_row[s],
                             first_value[s], first_value[supernodes] - first_value[s], copy.data()};
      for (Index i = 0; i < node.height; ++i) node.x(i) = row(rows[first_row[s] + i]);
      return node;
    };
    for (Index s = 0; s < supernodes; ++s) {
      const Node<Width> node = gather(s);
      const Index width = first_column[s + 1] - first_column[s];
      Index j = 0;
      for (; j + panel <= width; j += panel) node.template forward<panel>(j);
      for (; j < width; ++j) node.template forward<1>(j);
      for (Index i = 0; i < node.height; ++i) row(rows[first_row[s] + i]) = node.x(i);
    }
    for (Index s = supernodes - 1; s >= 0; --s) {
      const Node<Width> node = gather(s);
      const Index width = first_column[s + 1] - first_column[s];
      Index j = width;
      for (; j >= panel; j -= panel) node.template backward<panel>(j - panel);
      for (; j > 0; --j) node.template backward<1>(j - 1);
      for (Index i = 0; i < width; ++i) row(first_column[s] + i) = node.x(i);
    }
  }
};

}  // namespace rattleopt::detail
