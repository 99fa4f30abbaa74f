#include "support/reading/cells.hpp"

#include <algorithm>
#include <span>

#include "support/reading/numbers.hpp"

namespace support {
namespace {

/// Where the quote that opens `line` closes; a doubled quote does not close it.
std::size_t closing_quote(std::string_view line) {
  std::size_t at = line.find('"', 1);
  while (at != std::string_view::npos && line.substr(at).starts_with("\"\"")) {
    at = line.find('"', at + 2);
  }
  return at;
}

std::vector<std::string_view> split(std::string_view line, char delimiter) {
  const bool spaces = delimiter == ' ';
  const std::string_view separators = spaces ? " \t" : std::string_view(&delimiter, 1);
  std::vector<std::string_view> cells;
  if (spaces) line = trim(line);
  for (;;) {
    line.remove_prefix(
        std::min(line.find_first_not_of(delimiter == '\t' ? " " : " \t"), line.size()));
    const std::size_t close = line.starts_with('"') ? closing_quote(line) : std::string_view::npos;
    const bool quoted = close != std::string_view::npos;
    const std::size_t end = line.find_first_of(separators, quoted ? close : 0);
    std::string_view cell = trim(line.substr(0, end));
    if (quoted && cell.size() == close + 1) cell = trim(cell.substr(1, close - 1));
    cells.push_back(cell);
    if (end == std::string_view::npos) return cells;
    line.remove_prefix(end + 1);
  }
}

/// Cuts off a comment that follows the data: "1 2 3  # note".
std::string_view without_comment(std::string_view line) {
  const std::size_t hash = line.find(" #");
  if (hash == std::string_view::npos) return line;
  const std::string_view data = trim(line.substr(0, hash));
  const bool after_number = !data.empty() && data.back() >= '0' && data.back() <= '9';
  return after_number && data.find('"') == std::string_view::npos ? data : line;
}

char find_delimiter(std::span<const std::string_view> sample) {
  const auto splits_most = [&](char delimiter) {
    return 2 * std::count_if(sample.begin(), sample.end(),
                             [=](auto line) { return split(trim(line), delimiter).size() > 1; }) >=
           std::ssize(sample);
  };
  const auto cells_that = [&](char delimiter, bool are_numbers) {
    std::ptrdiff_t count = 0;
    for (const auto line : sample) {
      const auto cells = split(line, delimiter);
      count += std::count_if(cells.begin(), cells.end(), [=](auto cell) {
        return !cell.empty() && parse_real(cell).has_value() == are_numbers;
      });
    }
    return count;
  };
  const auto score = [&](char c) { return cells_that(c, true) - cells_that(c, false); };
  if (splits_most(';')) return ';';
  if (splits_most('|')) return '|';
  // Numbers that are lined up with a mix of tabs and spaces are not tab-separated.
  if (splits_most('\t') && score('\t') >= score(',')) {
    return cells_that(' ', false) == 0 ? ' ' : '\t';
  }
  return splits_most(',') && score(',') >= score(' ') ? ',' : ' ';
}

}  // namespace

Cells split_cells(const Text& text) {
  Cells table{};
  std::vector<std::string_view> contents;
  for (Lines lines(text); lines.next();) {
    // Excel's way to declare the delimiter.
    if (contents.empty() && lines.untrimmed().size() == 5 &&
        lowercase(lines.line()).starts_with("sep=")) {
      table.delimiter = lines.untrimmed().back();
      continue;
    }
    contents.push_back(without_comment(lines.untrimmed()));
    table.rows.push_back({lines.number(), {}});
  }
  if (table.delimiter == 0) {
    // The end of the text is the furthest from any title.
    const std::size_t count = std::min<std::size_t>((contents.size() + 1) / 2, 20);
    table.delimiter = find_delimiter(std::span(contents).last(count));
  }
  for (std::size_t i = 0; i < contents.size(); ++i) {
    table.rows[i].cells = split(contents[i], table.delimiter);
  }
  return table;
}

}  // namespace support
