// The upper triangle of J'J, in a block for each pair of variables that a residual joins.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/lanes.hpp"

namespace rattleopt::detail {

/// For each node, those that share a residual with it, in rising order.
class Adjacency {
 public:
  /// `for_each_pair(visit)` calls `visit(i, j)` for each edge in both directions, repeats allowed.
  Adjacency(Index nodes, const auto& for_each_pair) : starts_(Vector<Index>::Zero(nodes + 1)) {
    for_each_pair([&](int i, int /*j*/) { ++starts_[i + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    others_.resize(starts_[nodes]);
    ends_ = starts_;
    for_each_pair([&](int i, int j) { others_[ends_[i]++] = j; });
    for (Index i = 0; i < nodes; ++i) {
      int* const all = others_.data();
      std::sort(all + starts_[i], all + ends_[i]);
      ends_[i] = std::unique(all + starts_[i], all + ends_[i]) - all;
    }
  }

  [[nodiscard]] std::span<const int> operator[](Index i) const {
    return {others_.data() + starts_[i], others_.data() + ends_[i]};
  }

 private:
  Vector<Index> starts_, ends_;
  Vector<int> others_;
};

/// The variables that are kept for the reduced system come first, and the eliminated ones last. The
/// blocks of a column lie one above another in a dense panel, which is stored by columns.
class BlockPattern {
 public:
  struct Column {
    int size, height = 0;
    Index first_unknown = 0, first_value = 0;
    Index first_block = 0, end_block = 0;
  };
  struct Block {
    int row, depth;  ///< the depth is that of its first row in the panel
  };

  Vector<int> positions;  ///< of each variable among the columns; -1 if it is not free
  std::vector<Column> columns;
  Index kept = 0, kept_unknowns = 0, kept_values = 0, unknowns = 0, values = 0;
  bool dense = false;  ///< the panels of the kept variables are the whole of a square matrix

  BlockPattern() = default;

  /// For so few unknowns, a dense factor beats looking at the structure.
  static constexpr Index few_unknowns = 48;

  /// One dense matrix. `sizes` is 0 for a variable that is not free.
  explicit BlockPattern(const Vector<int>& sizes)
      : positions(sizes.size()), kept_unknowns(sizes.sum()), dense(true) {
    for (Index v = 0; v < sizes.size(); ++v) {
      positions[v] = sizes[v] > 0 ? static_cast<int>(kept++) : -1;
      if (sizes[v] == 0) continue;
      add_column(sizes[v]);
      lay_out(positions[v], {});
    }
  }

  /// A variable that is not free has no edges. Without a `supernodal` solver, a crowded reduced
  /// system is dense at any size.
  BlockPattern(const Vector<int>& sizes, const Adjacency& graph, bool supernodal) {
    const std::vector<int> eliminated = independent_set(sizes, graph);
    positions.setConstant(sizes.size(), -1);
    std::vector<int> order;
    for (int v = 0; v < sizes.size(); ++v) {
      if (sizes[v] == 0 || std::binary_search(eliminated.begin(), eliminated.end(), v)) continue;
      positions[v] = static_cast<int>(kept++);
      order.push_back(v);
      kept_unknowns += sizes[v];
    }
    // Eliminating a variable joins all its neighbours.
    Vector<int> seen_from = Vector<int>::Constant(sizes.size(), -1);
    std::vector<std::pair<int, int>> edges;
    for (const int v : order) {
      const auto join = [&](int u) {
        if (std::exchange(seen_from[u], v) != v) edges.emplace_back(u, v);
      };
      join(v);
      for (const int u : graph[v]) {
        if (positions[u] >= 0) join(u);
        for (const int w : positions[u] >= 0 ? std::span<const int>() : graph[u]) join(w);
      }
    }
    constexpr Index largest_dense = 256;  // beyond which a supernodal factor is the faster
    const bool crowded = 3 * std::ssize(edges) >= kept * kept;
    dense = kept_unknowns <= few_unknowns ||
            (crowded && (!supernodal || kept_unknowns <= largest_dense));
    const Adjacency reduced(sizes.size(), [&](const auto& visit) {
      for (const auto& [u, v] : edges) visit(v, u);
    });
    if (!dense) order = by_minimum_degree(order, reduced);
    order.insert(order.end(), eliminated.begin(), eliminated.end());
    for (int j = 0; const int v : order) {
      positions[v] = j++;
      add_column(sizes[v]);
    }
    for (const int v : order) lay_out(positions[v], positions[v] < kept ? reduced[v] : graph[v]);
  }

  [[nodiscard]] const Column& column(Index j) const { return columns[static_cast<std::size_t>(j)]; }
  /// From the top down, so that the diagonal block is the last.
  [[nodiscard]] std::span<const Block> blocks_of(const Column& it) const {
    return {blocks_.data() + it.first_block, blocks_.data() + it.end_block};
  }

  /// Where block (i, j) begins among the values, for i <= j.
  [[nodiscard]] Index find(int i, int j) const {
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
  /// The many small variables of a bundle adjustment, of which no two share a residual. It is empty
  /// unless eliminating them leaves far fewer.
  static std::vector<int> independent_set(const Vector<int>& sizes, const Adjacency& graph) {
    constexpr int largest_size = 9;
    constexpr std::size_t most_neighbours = 128;  // each pair of which becomes a block
    constexpr Index majority = 3;                 // a chain or a grid gives at most 1
    std::vector<int> candidates, chosen;
    for (int v = 0; v < sizes.size(); ++v) {
      if (sizes[v] > 0 && sizes[v] <= largest_size && graph[v].size() <= most_neighbours)
        candidates.push_back(v);
    }
    std::sort(candidates.begin(), candidates.end(), [&](int u, int v) {
      return std::pair(graph[u].size(), u) < std::pair(graph[v].size(), v);
    });
    Vector<bool> blocked = Vector<bool>::Constant(sizes.size(), false);
    for (const int v : candidates) {
      if (blocked[v]) continue;
      chosen.push_back(v);
      for (const int u : graph[v]) blocked[u] = true;
    }
    const Index others = (sizes.array() > 0).count() - std::ssize(chosen);
    if (std::ssize(chosen) < majority * (others + 1)) chosen.clear();
    std::sort(chosen.begin(), chosen.end());
    return chosen;
  }

  [[nodiscard]] std::vector<int> by_minimum_degree(const std::vector<int>& order,
                                                   const Adjacency& reduced) const {
    Eigen::SparseMatrix<double> pattern(kept, kept);
    for (const int v : order) {
      pattern.startVec(positions[v]);
      for (const int u : reduced[v]) pattern.insertBack(positions[u], positions[v]) = 1;
    }
    pattern.finalize();
    Eigen::PermutationMatrix<Eigen::Dynamic> permutation;
    Eigen::internal::minimum_degree_ordering(pattern, permutation);
    std::vector<int> result;
    result.reserve(order.size());
    for (const int k : permutation.indices()) result.push_back(order[static_cast<std::size_t>(k)]);
    return result;
  }

  void add_column(int size) {
    columns.push_back({.size = size, .first_unknown = std::exchange(unknowns, unknowns + size)});
  }

  void lay_out(int j, std::span<const int> neighbours) {
    Column& it = columns[static_cast<std::size_t>(j)];
    it.first_block = std::ssize(blocks_);
    for (const int v : neighbours) {
      if (positions[v] < j) blocks_.push_back({positions[v], 0});
    }
    std::sort(blocks_.begin() + it.first_block, blocks_.end(),
              [](Block a, Block b) { return a.row < b.row; });
    blocks_.push_back({j, 0});
    it.end_block = std::ssize(blocks_);
    for (Block& block : std::span(blocks_).subspan(static_cast<std::size_t>(it.first_block)))
      block.depth = std::exchange(it.height, it.height + column(block.row).size);
    if (dense && j < kept) {
      it.height = static_cast<int>(kept_unknowns);
      blocks_.back().depth = static_cast<int>(it.first_unknown);
    }
    it.first_value = std::exchange(values, values + Index{it.height} * it.size);
    if (j < kept) kept_values = values;
  }

  std::vector<Block> blocks_;
};

/// C += weight A B', for matrices that are stored by columns, each with its stride. A size may be a
/// std::integral_constant.
template <class Real>
RATTLEOPT_FLATTEN void add_outer_products(auto rows, auto cols, auto depth, Real weight,
                                          const Real* a, Index a_stride, const Real* b,
                                          Index b_stride, Real* c, Index c_stride) {
  constexpr int fixed = [] {
    if constexpr (std::integral<decltype(rows)>) {
      return Eigen::Dynamic;
    } else {
      return decltype(rows)::value;
    }
  }();
  using Part = Eigen::Matrix<Real, fixed, 1>;
  for (Index j = 0; j < cols; ++j) {
    auto target = Part::Map(c + j * c_stride, rows);
    if constexpr (fixed == Eigen::Dynamic) {
      for (Index k = 0; k < depth; ++k)
        target += weight * b[j + k * b_stride] * Part::Map(a + k * a_stride, rows);
    } else {
      Part sum = Part::Zero();
      for (Index k = 0; k < depth; ++k)
        sum += b[j + k * b_stride] * Part::Map(a + k * a_stride, rows);
      target += weight * sum;
    }
  }
}

}  // namespace rattleopt::detail
