// The upper triangle of J'J, in a block for each pair of variables that a residual joins.
#pragma once

#include "rattleopt/detail/least_squares/graph.hpp"

namespace rattleopt::detail {

/// The variables that are kept for the reduced system come first, and the eliminated ones last. The
/// blocks of a column lie one above another in a dense panel, which is stored by columns.
template <class Node>
class BlockPattern {
 public:
  struct Column {
    int size, height = 0;
    Index first_unknown = 0, first_value = 0, first_block = 0, end_block = 0;
  };
  struct Block {
    int row, depth;  ///< the depth is that of its first row in the panel
  };

  Vector<Node> positions;  ///< of each variable among the columns; -1 if it is not free
  std::vector<Column> columns;
  Index kept = 0, kept_unknowns = 0, kept_values = 0, unknowns = 0, values = 0;
  bool dense = false;  ///< the panels of the kept variables are the whole of a square matrix

  BlockPattern() = default;

  /// Up to this many unknowns, a dense factor takes less time than the analysis of the structure.
  static constexpr Index few_unknowns = 48;

  /// `sizes` is 0 for a variable that is not free, and such a variable has no `edges`. Without a
  /// `supernodal` solver, a crowded reduced system is dense at any size.
  BlockPattern(const Vector<Node>& sizes, const auto& edges, bool supernodal)
      : positions(sizes.size()) {
    Index all = 0;
    for (Index v = 0; v < sizes.size(); ++v) all += sizes[v];
    if (all > few_unknowns) {
      analyze(sizes, Adjacency<Node>(sizes.size(), edges), supernodal);
      return;
    }
    dense = true;
    kept_unknowns = all;
    for (Index v = 0; v < sizes.size(); ++v) {
      positions[v] = sizes[v] > 0 ? static_cast<Node>(kept++) : -1;
      if (sizes[v] == 0) continue;
      add_column(sizes[v]);
      lay_out(positions[v], {});
    }
  }

  const Column& column(Index j) const { return columns[static_cast<std::size_t>(j)]; }
  /// The blocks of a column from the top down, so that the diagonal block is the last.
  std::span<const Block> blocks_of(const Column& it) const {
    return {blocks_.data() + it.first_block, blocks_.data() + it.end_block};
  }

  /// Where block (i, j) begins among the values, for i <= j.
  Index find(int i, int j) const {
    const Column& it = column(j);
    if (dense && j < kept) return it.first_value + column(i).first_unknown;
    const auto blocks = blocks_of(it);
    if (i == j) return it.first_value + blocks.back().depth;
    return it.first_value +
           std::partition_point(blocks.begin(), blocks.end(), [=](const Block& block) {
             return block.row < i;
           })->depth;
  }

 private:
  void analyze(const Vector<Node>& sizes, const Adjacency<Node>& graph, bool supernodal) {
    const Vector<Node> eliminated = independent_set(sizes, graph);
    Vector<Node> order(sizes.size());
    for (Node v = 0; v < sizes.size(); ++v) {
      positions[v] = sizes[v] > 0 && eliminated[v] == 0 ? static_cast<Node>(kept) : -1;
      if (positions[v] < 0) continue;
      order[kept++] = v;
      kept_unknowns += sizes[v];
    }
    Index blocks = 0;
    const Adjacency<Node> reduced = reduced_graph(graph, blocks);
    constexpr Index largest_dense = 256;  // beyond which a supernodal factor is the faster
    const bool crowded = 3 * blocks >= kept * kept;
    dense = kept_unknowns <= few_unknowns ||
            (crowded && (!supernodal || kept_unknowns <= largest_dense));
    if (!dense) order_by_minimum_degree(order, kept, positions, reduced);

    Index count = kept;
    for (Node v = 0; v < sizes.size(); ++v)
      if (eliminated[v] != 0) order[count++] = v;
    for (Node j = 0; j < count; ++j) {
      positions[order[j]] = j;
      add_column(sizes[order[j]]);
    }
    const Adjacency<Node> above(count, [&](auto visit) {
      for (Node j = 0; j < count; ++j)
        for (const Node u : (j < kept ? reduced : graph)[order[j]])
          if (positions[u] < j) visit(j, positions[u]);
    });
    for (Node j = 0; j < count; ++j) lay_out(j, above[j]);
  }

  /// The graph of the variables that have a position, each joined to itself too. Eliminating one of
  /// the others joins all its neighbours. `edges` gets their number.
  Adjacency<Node> reduced_graph(const Adjacency<Node>& graph, Index& edges) const {
    Vector<Node> seen_from(positions.size());
    return Adjacency<Node>(positions.size(), [&](auto visit) {
      std::fill_n(seen_from.data(), seen_from.size(), -1);
      edges = 0;
      for (Node v = 0; v < positions.size(); ++v) {
        const auto join = [&](Node u) {
          if (std::exchange(seen_from[u], v) == v) return;
          visit(v, u);
          ++edges;
        };
        if (positions[v] < 0) continue;
        join(v);
        for (const Node u : graph[v])
          for (const Node w : positions[u] >= 0 ? std::span(&u, 1) : graph[u]) join(w);
      }
    });
  }

  RATTLEOPT_NOINLINE void add_column(int size) {
    columns.push_back({.size = size, .first_unknown = std::exchange(unknowns, unknowns + size)});
  }

  /// Gives column j a block for each of the `rows` above its diagonal, and its place among the
  /// values.
  RATTLEOPT_NOINLINE void lay_out(Node j, std::span<const Node> rows) {
    Column& it = columns[static_cast<std::size_t>(j)];
    it.first_block = std::ssize(blocks_);
    for (std::size_t k = 0; k <= rows.size(); ++k) {
      const Node row = k < rows.size() ? rows[k] : j;
      blocks_.push_back({row, std::exchange(it.height, it.height + column(row).size)});
    }
    it.end_block = std::ssize(blocks_);
    if (dense && j < kept) {
      it.height = static_cast<int>(kept_unknowns);
      blocks_.back().depth = static_cast<int>(it.first_unknown);
    }
    it.first_value = std::exchange(values, values + Index{it.height} * it.size);
    if (j < kept) kept_values = values;
  }

  std::vector<Block> blocks_;
};

}  // namespace rattleopt::detail
