// The graph of a least-squares problem, and the orders in which its variables are eliminated.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/function_ref.hpp"

namespace rattleopt::detail {

/// For each node, its neighbours in rising order. The type of a node's number is a parameter, so
/// that programs without least squares do not compile this.
template <class Node>
class Adjacency {
 public:
  using Visit = FunctionRef<void(Node, Node)>;

  /// `edges(visit)` calls `visit(i, j)` for each neighbour j of each node i, perhaps repeatedly.
  Adjacency(Index nodes, const auto& edges) : Adjacency(FunctionRef<void(Visit)>(edges), nodes) {}

  std::span<const Node> operator[](Index i) const {
    const auto [first, end] = ranges_[static_cast<std::size_t>(i)];
    return {others_.data() + first, others_.data() + end};
  }

 private:
  RATTLEOPT_NOINLINE Adjacency(FunctionRef<void(Visit)> edges, Index nodes)
      : ranges_(static_cast<std::size_t>(nodes)) {
    const auto count = [&](Node i, Node /*j*/) { ++ranges_[static_cast<std::size_t>(i)].second; };
    edges(Visit(count));
    Index total = 0;
    for (auto& [first, end] : ranges_) {
      first = total;
      total += std::exchange(end, first);
    }
    others_.resize(total);
    const auto store = [&](Node i, Node j) {
      others_[ranges_[static_cast<std::size_t>(i)].second++] = j;
    };
    edges(Visit(store));
    for (auto& [first, end] : ranges_) {
      std::sort(others_.data() + first, others_.data() + end);
      end = std::unique(others_.data() + first, others_.data() + end) - others_.data();
    }
  }

  std::vector<std::pair<Index, Index>> ranges_;
  Vector<Node> others_;
};

/// Marks with 1 the many small variables of a bundle adjustment, of which no two share a residual.
/// They are chosen greedily by degree. None is marked unless eliminating them leaves far fewer
/// variables.
template <class Node>
Vector<Node> independent_set(const Vector<Node>& sizes, const Adjacency<Node>& graph) {
  constexpr int largest_size = 9;
  constexpr Index most_neighbours = 128;  // each pair of which becomes a block
  constexpr Index majority = 3;           // a chain or a grid gives at most 1
  const Adjacency<Node> by_degree(most_neighbours + 1, [&](auto visit) {
    for (Node v = 0; v < sizes.size(); ++v)
      if (sizes[v] > 0 && sizes[v] <= largest_size && std::ssize(graph[v]) <= most_neighbours)
        visit(static_cast<Node>(graph[v].size()), v);
  });
  Vector<Node> chosen(sizes.size());
  std::fill_n(chosen.data(), chosen.size(), 0);
  Vector<Node> blocked = chosen;
  Index count = 0;
  for (Index degree = 0; degree <= most_neighbours; ++degree) {
    for (const Node v : by_degree[degree]) {
      if (blocked[v] != 0) continue;
      count += chosen[v] = 1;
      for (const Node u : graph[v]) blocked[u] = 1;
    }
  }
  const Index free = sizes.size() - std::count(sizes.data(), sizes.data() + sizes.size(), 0);
  if (count < majority * (free - count + 1)) std::fill_n(chosen.data(), chosen.size(), 0);
  return chosen;
}

/// Puts the first `count` of the `nodes`, which are in rising order, into an approximate minimum
/// degree order. `places` has the present place of each.
template <class Node>
void order_by_minimum_degree(Vector<Node>& nodes, Index count, const Vector<Node>& places,
                             const Adjacency<Node>& graph) {
  Eigen::SparseMatrix<double, Eigen::ColMajor, Node> pattern(count, count);
  for (Index j = 0; j < count; ++j) {
    pattern.startVec(j);
    for (const Node u : graph[nodes[j]]) pattern.insertBack(places[u], j) = 1;
  }
  pattern.finalize();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Node> permutation;
  Eigen::internal::minimum_degree_ordering(pattern, permutation);
  const Vector<Node> before = nodes;
  for (Index j = 0; j < count; ++j) nodes[j] = before[permutation.indices()[j]];
}

}  // namespace rattleopt::detail
