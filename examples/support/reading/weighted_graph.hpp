// Undirected graphs with weights, from Gset, DIMACS, Matrix Market or a plain list of edges.
#pragma once

#include "support/reading/graph.hpp"
#include "support/reading/text.hpp"

namespace support {

inline constexpr const char* graph_formats =
    "Gset, DIMACS, Matrix Market, or lines FROM TO [WEIGHT]";

struct WeightedGraph : Graph<double> {
  std::vector<std::string> ids{};  ///< what a plain list calls each node; otherwise empty
  Notes notes{};
};

/// The format is told from the text, and named in the notes.
WeightedGraph read_weighted_graph(const Text& text);

}  // namespace support
