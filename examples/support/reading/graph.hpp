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
    int from, to;
    Label label;
  };
  int nodes = 0;
  std::vector<Edge> edges;
};

/// For each node, the first node of its connected part.
template <class Label>
std::vector<int> parts_of(const Graph<Label>& graph) {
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
  for (int node = 0; node < graph.nodes; ++node) parent(node) = find(node);
  return parents;
}

/// The first node of each connected part.
template <class Label>
std::vector<int> roots_of(const Graph<Label>& graph) {
  std::vector<int> roots;
  for (int node = 0; const int first : parts_of(graph))
    if (first == node++) roots.push_back(first);
  return roots;
}

}  // namespace support
