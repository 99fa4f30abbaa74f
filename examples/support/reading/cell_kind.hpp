// What one cell of a table holds.
#pragma once

#include <string_view>

namespace support {

enum class CellKind {
  empty,
  missing,  ///< a mark for a value that is missing, such as NA, or a number that is not finite
  number,
  word,     ///< a name, a note, a date or a time
  dressed,  ///< a number with a unit or a sign of currency, such as $5 or 5 kg
  spoilt    ///< digits and marks that make no number, such as 1,234.5
};

CellKind kind_of(std::string_view cell);

/// Whether the cell could head a column.
inline bool is_name(std::string_view cell) {
  const CellKind kind = kind_of(cell);
  return kind == CellKind::word || kind == CellKind::dressed;
}

}  // namespace support
