// A symmetric matrix as finite-element programs write it: `ROW COLUMN VALUE` on each line, or
// Abaqus's `NODE, DOF, NODE, DOF, VALUE`.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "support/reading/entries.hpp"
#include "support/reading/text.hpp"

namespace support {

/// How a file names the rows of its matrix. A mass matrix lists no row that has no mass, so it is
/// read with the numbering of its stiffness matrix.
struct Numbering {
  using Name =
      std::pair<long long, long long>;  ///< a node and its degree of freedom, or a row and 0

  int rows = 0;  ///< 0 until a matrix has been read
  int first = 1;
  std::vector<Name> freedoms{};  ///< of Abaqus's rows, in rising order
};

/// Whether the lines of a text could be entries, and are too many for a dense table.
enum class Likeness { none, also_a_table, only_triplets };
Likeness likeness_to_triplets(const Text& text);

/// Fills in the other triangle if only one is listed. `header` is false if the first line of
/// numbers is known to be an entry, and true if it is known to be none.
Entries read_triplets(const Text& text, std::optional<bool> header, Numbering& numbering,
                      Notes& notes);

}  // namespace support
