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

  /// Empty beyond the end of the row.
  std::string_view operator[](std::size_t j) const { return j < cells.size() ? cells[j] : ""; }
  /// Whether cell j stood in quotes.
  [[nodiscard]] bool is_quoted(std::size_t j) const;
};

struct Cells {
  char delimiter;  ///< a space stands for any run of white space
  std::vector<Row> rows;
  std::vector<std::string> comments, empty_rows;  ///< the numbers of those lines
};

/// The cells of one line, the empty ones included. A space stands for any run of white space.
std::vector<std::string_view> split_row(std::string_view line, char delimiter);

/// The cells refer to `text`.
Cells split_cells(const Text& text);

}  // namespace support
