// A table of numbers in delimited text, with or without a title, a header row and row labels.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/reading/text.hpp"

namespace support {

/// What is known beforehand. Columns go by name, or by number from 1.
struct TableHints {
  std::optional<bool> header{};
  std::optional<std::vector<std::string>> labels{};  ///< all the columns of numbers that are labels
  std::vector<std::string> drop{};
  std::optional<std::string> group{};  ///< the column that names each row's group; "" for the last
  bool square = false;                 ///< a matrix, whose shape tells what is a label
  std::optional<bool> triplets{};      ///< whether each line of a matrix is one entry
};

struct Table {
  std::size_t rows = 0;
  std::vector<std::string> names{};     ///< one for each column; its number if there is no header
  std::vector<double> values{};         ///< row after row
  std::vector<std::string> left_out{};  ///< columns of labels or words, and those dropped
  std::vector<std::string> groups{};    ///< one for each row, if they were asked for
  Notes notes{};
};

/// Refuses a table whose first row or column could be read in two ways, unless the hints settle it.
Table read_table(const Text& text, const TableHints& hints = {});
/// The same for the file of a program that reads only tables.
Table read_table_file(const std::string& path, const TableHints& hints);

}  // namespace support
