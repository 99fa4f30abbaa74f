// Where the samples of a table begin, and which row names its columns.
#pragma once

#include <span>

#include "support/reading/cells.hpp"
#include "support/reading/headings.hpp"
#include "support/reading/table.hpp"

namespace support {

struct TableHead {
  std::vector<std::string_view> header;  ///< one name for each column; empty if there is none
  std::span<const Row> body;
  Notes notes;
};

TableHead find_head(const Text& text, const Cells& cells, const TableHints& hints);

/// The numbers of column j, if every row has one there; otherwise none.
Numbers numbers_in_column(std::span<const Row> rows, std::size_t j);

}  // namespace support
