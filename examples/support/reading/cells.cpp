#include "support/reading/cells.hpp"

#include <algorithm>
#include <span>

#include "support/reading/numbers.hpp"

namespace support {
namespace {

constexpr std::string_view any_separator = ",;|\t \n";

/// Where the quote that opens `line` closes. A doubled quote does not close it, nor R's \" within
/// it.
std::size_t closing_quote(std::string_view line) {
  std::size_t at = line.find('"', 1);
  while (at != std::string_view::npos && at + 1 < line.size()) {
    const bool doubled = line[at + 1] == '"' && line[at - 1] != '\\';
    const bool escaped =
        line[at - 1] == '\\' &&
        (line[at + 1] == ' ' || any_separator.find(line[at + 1]) == std::string_view::npos);
    if (!doubled && !escaped) break;
    at = line.find('"', at + (doubled ? 2 : 1));
  }
  return at;
}

/// The length of the row that `rest` begins with. A quoted note may run over several lines.
std::size_t row_length(std::string_view rest) {
  constexpr std::size_t longest_note = 4096;  // beyond which the quote is taken for a stray one
  const auto separates = [&](std::size_t at) {
    return at >= rest.size() || any_separator.find(rest[at]) != std::string_view::npos;
  };
  std::size_t at = 0;
  for (; at < rest.size() && rest[at] != '\n'; ++at) {
    if (rest[at] != '"' || (at > 0 && !separates(at - 1))) continue;
    const std::size_t close = closing_quote(rest.substr(at, longest_note));
    if (close != std::string_view::npos && separates(at + close + 1)) at += close;
  }
  return at;
}

/// Cuts off a comment that follows the data: "1 2 3  # note".
std::string_view without_comment(std::string_view line) {
  const std::size_t hash = line.find(" #");
  if (hash == std::string_view::npos) return line;
  const std::string_view data = trim(line.substr(0, hash));
  const bool after_number = !data.empty() && data.back() >= '0' && data.back() <= '9';
  return after_number && data.find('"') == std::string_view::npos ? data : line;
}

/// How the last rows, which are the furthest from any title, fare with one delimiter.
struct Trial {
  bool splits_most = false;
  std::ptrdiff_t numbers = 0, words = 0;

  Trial(std::span<const std::string_view> lines, char delimiter) {
    constexpr std::size_t most_lines = 20;
    const auto sample = lines.last(std::min((lines.size() + 1) / 2, most_lines));
    std::size_t splits = 0;
    for (const auto line : sample) {
      splits += split_row(trim(line), delimiter).size() > 1 ? 1U : 0U;
      for (const auto cell : split_row(line, delimiter))
        if (!cell.empty()) ++(parse_real(cell) ? numbers : words);
    }
    splits_most = 2 * splits >= sample.size();
  }

  [[nodiscard]] bool is_as_clean_as(const Trial& other) const {
    return numbers - words >= other.numbers - other.words;
  }
};

char find_delimiter(std::span<const std::string_view> lines) {
  const Trial tab(lines, '\t'), comma(lines, ','), space(lines, ' ');
  for (const char rare : {';', '|'}) {
    const Trial trial(lines, rare);
    if (trial.splits_most && (trial.numbers > 0 || comma.numbers + tab.numbers == 0)) return rare;
  }
  if (tab.splits_most &&
      (tab.is_as_clean_as(comma) || tab.numbers >= std::max(comma.numbers, space.numbers))) {
    // Numbers that are lined up with a mix of tabs and spaces are not tab-separated.
    const auto tabs = [](std::string_view line) { return std::ranges::count(line, '\t'); };
    const bool regular =
        tab.words == 0 && std::ranges::all_of(lines, [&, first = tabs(lines[0])](auto line) {
          return tabs(line) == first;
        });
    return space.words == 0 && !regular ? ' ' : '\t';
  }
  const bool by_commas =
      comma.is_as_clean_as(space) || comma.numbers > space.numbers || space.numbers == 0;
  return comma.splits_most && by_commas ? ',' : ' ';
}

}  // namespace

std::vector<std::string_view> split_row(std::string_view line, char delimiter) {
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

bool Row::is_quoted(std::size_t j) const {
  // A cell is a view of the text, which ends with a zero.
  return !(*this)[j].empty() && cells[j].data()[cells[j].size()] == '"';
}

Cells split_cells(const Text& text) {
  Cells table{};
  std::vector<std::string_view> contents;
  for (Lines lines(text); lines.next_of_any_kind();) {
    const std::string_view line = lines.untrimmed();
    if (is_blank(line)) {
      if (!lines.line().empty()) table.empty_rows.push_back(std::to_string(lines.number()));
    } else if (is_comment(lines.line())) {
      table.comments.push_back(std::to_string(lines.number()));
    } else if (contents.empty() && line.size() == 5 && lowercase(line).starts_with("sep=")) {
      table.delimiter = line.back();  // Excel's way to declare it
    } else {
      const auto rest =
          text.content().substr(static_cast<std::size_t>(line.data() - text.content().data()));
      const auto row = rest.substr(0, row_length(rest));
      contents.push_back(without_comment(row));
      table.rows.push_back({lines.number(), {}});
      for (auto more = std::ranges::count(row, '\n'); more > 0; --more) lines.next_of_any_kind();
    }
  }
  if (table.delimiter == 0) table.delimiter = find_delimiter(contents);
  for (std::size_t i = 0; i < contents.size(); ++i)
    table.rows[i].cells = split_row(contents[i], table.delimiter);
  return table;
}

}  // namespace support
