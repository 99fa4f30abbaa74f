// A table of numbers in delimited text, with or without a title, a header row and row labels.
#pragma once

#include <string>
#include <vector>

#include "support/reading/text.hpp"

namespace support {

struct Table {
  std::size_t rows = 0;
  std::vector<std::string> names;     ///< one for each column; its number if there is no header
  std::vector<double> values;         ///< row after row
  std::vector<std::string> left_out;  ///< columns of labels or words, and those dropped
};

/// `drop` lists columns to leave out, by name or by number from 1.
Table read_table(const Text& text, const std::vector<std::string>& drop = {});

}  // namespace support
