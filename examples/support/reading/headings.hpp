// Telling numbers that head columns or count rows from numbers that were measured.
#pragma once

#include <vector>

namespace support {

using Numbers = std::vector<double>;

bool are_whole(const Numbers& numbers);
bool are_distinct(Numbers numbers);
/// Whether there are two or more, and each is above the last, or each below.
bool is_ordered(const Numbers& numbers);
/// Whether they are 0, 1, 2, ... or any other run of whole numbers.
bool counts_up(const Numbers& numbers);
/// Whether they are ordered, and all could be years.
bool are_years(const Numbers& numbers);

/// In rising order of evidence.
enum class FirstRow {
  plain,   ///< like any sample
  odd,     ///< a sample, unless something else says that it cannot be one
  either,  ///< only the user can tell
  header
};

/// Whether `first` holds headings, such as years, wavelengths or the 0, 1, 2 of pandas. `samples`
/// are rows of the same length.
FirstRow judge_first_row(const Numbers& first, const std::vector<Numbers>& samples);

}  // namespace support
