// A plain list of edges, "FROM TO [WEIGHT]", whose nodes have any numbers or words for names.
#pragma once

#include "support/reading/weighted_graph.hpp"

namespace support {

/// Nodes are numbered in the order in which edges first name them. A header that names the ends and
/// the weight may put them in any columns.
WeightedGraph read_edge_list(const Text& text);

/// Whether the cell is what a header calls the first end of an edge, such as "source".
bool names_the_source(std::string_view cell);

}  // namespace support
