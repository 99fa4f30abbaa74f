#include "support/reading/table.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "support/reading/cells.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

bool is_number(std::string_view cell) { return parse_real(cell).has_value(); }

/// Text that is neither a number, nor a spoilt one, nor a mark for a missing one.
bool is_name(std::string_view cell) {
  const std::string lower = lowercase(cell);
  const bool missing = lower == "na" || lower == "n/a" || lower == "null" || lower == "?";
  return !missing && !is_number(cell) &&
         cell.find_first_not_of("0123456789+-., ") != std::string_view::npos;
}

/// Whether the cells are 0, 1, 2, ... or any other run of whole numbers.
bool count_up(std::span<const std::string_view> cells) {
  const auto first = cells.empty() ? std::nullopt : parse_integer(cells.front());
  for (std::size_t i = 0; first && i < cells.size(); ++i) {
    if (parse_integer(cells[i]) != *first % max_rows + static_cast<long long>(i)) return false;
  }
  return first.has_value();
}

std::vector<std::string_view> column(std::span<const Row> rows, std::size_t j) {
  std::vector<std::string_view> cells;
  for (const Row& row : rows) cells.push_back(row.cells[j]);
  return cells;
}

/// A word, not a number in a dress such as "$5" or "5 %".
bool is_word(std::string_view cell) {
  const std::string first = lowercase(cell.substr(0, 1));
  return is_name(cell) && first >= "a" && first <= "z";
}

class TableReader {
 public:
  explicit TableReader(const Text& text)
      : text_(text), cells_(split_cells(text)), body_(cells_.rows) {}

  Table read(const std::vector<std::string>& drop) {
    find_body();
    remove_empty_margins();
    find_labels();
    for (std::size_t j = 0; j < width_ && body_.size() > 1; ++j) {
      const auto remark = [&](const Row& row) {
        return row.cells[j].empty() || is_word(row.cells[j]);
      };
      if (is_word(body_.front().cells[j]) && std::ranges::all_of(body_, remark)) keep_[j] = false;
    }
    for (const auto& name : drop) keep_[column_named(name)] = false;

    Table table{body_.size(), {}, {}, {}};
    for (std::size_t j = 0; j < width_; ++j) {
      if (j >= margin_) (keep_[j] ? table.names : table.left_out).push_back(name_of(j));
    }
    if (table.names.empty()) text_.fail("there is no column of numbers");
    for (const Row& row : body_) {
      for (std::size_t j = 0; j < width_; ++j) {
        if (keep_[j]) table.values.push_back(number(row, j));
      }
    }
    if (ambiguous_.line != 0 && !decimal_comma_ && cells_.delimiter != ';') {
      text_.fail(ambiguous_.line, "the comma in " + in_quotes(ambiguous_.cells[0]) +
                                      " could mark decimals or thousands; write a decimal point");
    }
    return table;
  }

 private:
  static std::size_t filled(const Row& row) {
    return static_cast<std::size_t>(
        std::ranges::count_if(row.cells, [](auto c) { return !c.empty(); }));
  }

  /// Titles and the header are the first rows, which hold names beyond a label.
  void find_body() {
    if (body_.empty()) text_.fail("there are no numbers in this file");
    const Row& last = body_.back();
    const auto is_header = [](const Row& row) {
      return std::ranges::none_of(row.cells, is_number) && std::ranges::any_of(row.cells, is_name);
    };
    // A title may hold a number. It begins with a word, does not have the table's width, and is no
    // labelled row that lacks a cell.
    const auto is_title = [&](const Row& row) {
      return filled(row) != filled(last) && is_name(row.cells[0]) &&
             (is_header(body_[1]) || std::ranges::count_if(row.cells, is_name) >
                                         std::ranges::count_if(last.cells, is_name));
    };
    while (!body_.empty() && (is_header(body_.front()) || is_title(body_.front()))) take_header();
    if (body_.empty()) text_.fail(last.line, "expected rows of numbers, but found none");
    if (header_.size() + 1 < body_.front().cells.size() || header_.empty()) {
      if (starts_with_column_numbers()) take_header();
    }
  }

  /// A header of numbers: ",0,1,2" above row labels, or "name,2021,2022".
  [[nodiscard]] bool starts_with_column_numbers() const {
    const auto first = std::span(body_.front().cells);
    if (body_.size() < 2 || is_number(first[0]) || !count_up(first.subspan(1))) return false;
    const long long start = parse_integer(first[1]).value_or(-1);
    if (start >= 1900 && start < 2200) return first.size() > 2;
    const auto labels = column(body_.subspan(1), 0);
    return first[0].empty() && (start == 0 || start == 1) &&
           (count_up(labels) || std::ranges::none_of(labels, is_number));
  }

  void take_header() {
    header_ = body_.front().cells;
    body_ = body_.subspan(1);
  }

  void remove_empty_margins() {
    for (Row& row : body_) {
      while (row.cells.size() > 1 && row.cells.back().empty()) row.cells.pop_back();
    }
    while (!header_.empty() && header_.back().empty()) header_.pop_back();
    width_ = body_.front().cells.size();
    for (const Row& row : body_) {
      if (row.cells.size() == width_) continue;
      text_.fail(row.line, "expected " + std::to_string(width_) + " cells, as in line " +
                               std::to_string(body_.front().line) + ", found " +
                               std::to_string(row.cells.size()));
    }
    keep_.assign(width_, true);
    const auto is_empty = [&](std::size_t j) {
      return std::ranges::all_of(body_, [&](const Row& row) { return row.cells[j].empty(); });
    };
    for (; margin_ + 1 < width_ && is_empty(margin_); ++margin_) keep_[margin_] = false;
  }

  /// The first column holds labels if it has no numbers, or no name in the header.
  void find_labels() {
    // R leaves the corner out of the header, and numbers the rows unless they have names.
    const auto first_column = column(body_, margin_);
    const bool numeric = std::ranges::any_of(first_column, is_number);
    if (header_.size() + 1 == width_ && header_.size() > 1 &&
        (!numeric || count_up(first_column))) {
      header_.insert(header_.begin(), "");
    }
    if (header_.size() != width_) header_.clear();
    const bool unnamed = !header_.empty() && (header_[margin_].empty() || header_[margin_] == "#");
    if (!unnamed && numeric) return;
    keep_[margin_] = false;
    if (const auto label = lowercase(body_.back().cells[margin_]);
        label == "total" || label == "sum") {
      text_.fail(body_.back().line, "this row looks like a total, not like data; remove it");
    }
  }

  [[nodiscard]] std::string name_of(std::size_t j) const {
    return header_.empty() || header_[j].empty() ? std::to_string(j + 1) : printable(header_[j]);
  }

  [[nodiscard]] std::size_t column_named(const std::string& name) const {
    auto found = std::ranges::find(header_, name);
    if (found == header_.end()) found = std::ranges::find(header_, lowercase(name), lowercase);
    if (found != header_.end()) return static_cast<std::size_t>(found - header_.begin());
    const auto number = parse_integer(name);
    if (!number || *number < 1 || static_cast<std::size_t>(*number) > width_) {
      text_.fail("there is no column " + in_quotes(name) + "; give a name from the header, or " +
                 "a number from 1 to " + std::to_string(width_));
    }
    return static_cast<std::size_t>(*number) - 1;
  }

  double number(const Row& row, std::size_t j) {
    const std::string_view cell = row.cells[j];
    const auto value = parse_real(cell);
    if (!value || !std::isfinite(*value)) {
      text_.fail(row.line, "expected a finite number in column " + name_of(j) + ", found " +
                               (cell.empty() ? "an empty cell" : in_quotes(cell)));
    }
    const bool comma = cell.find(',') != std::string_view::npos;
    any_comma_ |= comma;
    any_point_ |= cell.find('.') != std::string_view::npos;
    if (any_comma_ && any_point_) {
      text_.fail(row.line, "the numbers up to " + in_quotes(cell) +
                               " use both points and commas, " +
                               "so one of them may mark thousands; write plain decimals");
    }
    if (comma && !has_ambiguous_comma(cell)) decimal_comma_ = true;
    if (comma && ambiguous_.line == 0) ambiguous_ = {row.line, {cell}};
    return *value;
  }

  const Text& text_;
  Cells cells_;
  std::span<Row> body_;
  std::vector<std::string_view> header_;
  std::vector<bool> keep_;
  std::size_t width_ = 0, margin_ = 0;
  Row ambiguous_{};
  bool any_comma_ = false, any_point_ = false, decimal_comma_ = false;
};

}  // namespace

Table read_table(const Text& text, const std::vector<std::string>& drop) {
  return TableReader(text).read(drop);
}

}  // namespace support
