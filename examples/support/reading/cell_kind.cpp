#include "support/reading/cell_kind.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

/// The cell with each digit written as 9, so that 2024-03-01 becomes 9999-99-99.
std::string shape_of(std::string_view lower) {
  std::string shape(lower);
  std::ranges::replace_if(
      shape, [](char c) { return c >= '0' && c <= '9'; }, '9');
  return shape;
}

bool is_date_or_time(const std::string& shape) {
  constexpr std::array parts{"9:99",    "9-9-9",   "9-99-9",  "9/9/9",  "9/99/9", "9.9.99",
                             "9.99.99", "9999-99", "9999/99", "9/9999", "9-9999", "9999q9",
                             "9999-q9", "9999-w9", "9t9999",  "9 day"};
  constexpr std::array months{"jan", "feb", "mar", "apr", "may", "jun",
                              "jul", "aug", "sep", "oct", "nov", "dec"};
  const auto holds = [&](const char* part) { return shape.find(part) != std::string::npos; };
  return std::ranges::any_of(parts, holds) || std::ranges::any_of(months, holds);
}

}  // namespace

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  if (const auto value = parse_real(cell))
    return std::isfinite(*value) ? CellKind::number : CellKind::missing;
  if (starts_with_cell_error(cell)) return CellKind::missing;
  const std::string shape = shape_of(lowercase(cell));
  constexpr std::array marks{"na",   "n/a",     "#n/a", "<na>", "n.a.", "n.d.", "null",
                             "none", "missing", "?",    "-",    "--",   "."};
  if (std::ranges::find(marks, shape) != marks.end()) return CellKind::missing;
  constexpr std::array currencies{"€", "£", "¥"};
  const bool money =
      std::ranges::any_of(currencies, [&](const char* sign) { return shape.starts_with(sign); });
  const bool letter =
      (shape[0] >= 'a' && shape[0] <= 'z') || static_cast<unsigned char>(shape[0]) >= 0x80;
  if ((letter && !money) || shape.find('9') == std::string::npos || is_date_or_time(shape))
    return CellKind::word;
  return shape.find_first_not_of("9+-., ") == std::string::npos ? CellKind::spoilt
                                                                : CellKind::dressed;
}

}  // namespace support
