// Graphs: weighted ones in the Gset format, and pose graphs in the g2o format.
#pragma once

#include <array>
#include <vector>

#include "support/text.hpp"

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
