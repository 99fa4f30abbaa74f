// A plain list of edges, "FROM TO [WEIGHT]", whose nodes have any numbers or words for names.
#pragma once

#include "support/reading/weighted_graph.hpp"

namespace support {

/// Nodes are numbered in the order in which edges first name them.
WeightedGraph read_edge_list(const Text& text);

/// Whether the two cells are what a header calls the ends of an edge, such as "source" and
/// "target".
bool name_the_ends(std::string_view first, std::string_view second);

}  // namespace support
