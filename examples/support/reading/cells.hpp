// Delimited text split into cells, with the delimiter found from the text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/reading/text.hpp"

namespace support {

struct Row {
  std::size_t line;
  std::vector<std::string_view> cells;  ///< trimmed, and without their quotes
};

struct Cells {
  char delimiter;  ///< a space stands for any run of white space
  std::vector<Row> rows;
};

/// The cells refer to `text`.
Cells split_cells(const Text& text);

}  // namespace support
