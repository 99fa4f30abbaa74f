// Graphs: weighted ones in the Gset format, and pose graphs in the g2o format.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "support/reading/text.hpp"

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

using WeightedGraph = Graph<double>;
/// Each edge has the rotation from one pose to the other, as a unit quaternion (x, y, z, w).
struct PoseGraph : Graph<std::array<double, 4>> {
  std::vector<long long> ids;  ///< what the file calls each node
};

/// "NODES EDGES", then "FROM TO [WEIGHT]" for each edge, with nodes counted from 1.
WeightedGraph read_gset(const Text& text);

/// The EDGE_SE3:QUAT records. Poses are numbered in the order in which edges first name them.
PoseGraph read_g2o(const Text& text);

}  // namespace support
