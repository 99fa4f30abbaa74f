// Graphs as lists of edges.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace support {

/// Nodes are counted from 0.
template <class Label>
struct Graph {
  struct Edge {
    int from;
    int to;
    Label label;
  };
  int nodes = 0;
  std::vector<Edge> edges;
};

/// The first node of each connected part.
template <class Label>
std::vector<int> roots_of(const Graph<Label>& graph) {
  std::vector<int> parents(static_cast<std::size_t>(graph.nodes));
  std::iota(parents.begin(), parents.end(), 0);
  const auto parent = [&](int node) -> int& { return parents[static_cast<std::size_t>(node)]; };
  const auto find = [&](int node) {
    while (parent(node) != node) node = parent(node) = parent(parent(node));
    return node;
  };
  for (const auto& edge : graph.edges) {
    const int a = find(edge.from);
    const int b = find(edge.to);
    parent(std::max(a, b)) = std::min(a, b);
  }
  std::vector<int> roots;
  for (int node = 0; node < graph.nodes; ++node) {
    if (parent(node) == node) roots.push_back(node);
  }
  return roots;
}

}  // namespace support
