#include "support/reading/table_head.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/reading/cell_kind.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

/// What a header calls the column of labels, and no sample is called.
bool is_corner_word(std::string_view cell) {
  constexpr std::array words{"id",      "name",       "sample", "label", "index",
                             "country", "wavelength", "year",   "date"};
  return std::ranges::find(words, lowercase(cell)) != words.end();
}

/// The cells up to the last that holds something.
std::size_t extent(const Row& row) {
  std::size_t count = row.cells.size();
  while (count > 0 && row.cells[count - 1].empty()) --count;
  return count;
}

class HeadFinder {
 public:
  HeadFinder(const Text& text, const Cells& cells, const TableHints& hints)
      : text_(text), hints_(hints), spaced_(cells.delimiter == ' '), body_(cells.rows) {
    if (body_.empty()) text_.fail("there are no numbers in this file");
    find_numeric_columns();
    if (numeric_.empty()) text_.fail(body_.back().line, "expected rows of numbers, but found none");
  }

  TableHead find() {
    while (body_.size() > 1 && is_preamble(body_[0], body_[1])) take_first_row();
    std::vector<std::string_view> names = fitted_header();
    if (names.empty() && body_.size() > 1 && hints_.header.value_or(true)) {
      if (hints_.header.has_value() || has_numbers_for_header()) {
        take_first_row();
        names = fitted_header();
        if (names.empty())
          text_.fail(preamble_.back()->line, "this header does not fit the rows below it");
      }
    }
    Notes notes;
    const std::string first = std::to_string(body_[0].line);
    if (names.empty()) {
      notes.push_back("There is no header, so the data begin in line " + first + ".");
    } else {
      notes.push_back("Line " + std::to_string(preamble_.back()->line) +
                      " is taken for the header.");
      preamble_.pop_back();
    }
    std::vector<std::string> titles;
    titles.reserve(preamble_.size());
    for (const Row* row : preamble_) titles.push_back(std::to_string(row->line));
    if (!titles.empty()) notes.push_back("Passed over as a title: " + listed("line", titles) + ".");
    return {std::move(names), body_, std::move(notes)};
  }

 private:
  /// Those in which the last rows, which are the furthest from any title, mostly hold numbers.
  void find_numeric_columns() {
    constexpr std::size_t most_rows = 50;
    std::vector<int> votes;
    for (const Row& row : body_.last(std::min((body_.size() + 1) / 2, most_rows))) {
      votes.resize(std::max(votes.size(), row.cells.size()));
      for (std::size_t j = 0; j < row.cells.size(); ++j) {
        const CellKind kind = kind_of(row[j]);
        votes[j] += kind == CellKind::number ? 2 : (is_name(row[j]) ? -1 : 0);
      }
    }
    for (std::size_t j = 0; j < votes.size(); ++j)
      if (votes[j] > 0) numeric_.push_back(j);
  }

  /// What a row holds in the numeric columns.
  struct Content {
    Numbers numbers;
    std::size_t names = 0, missing = 0;
  };
  [[nodiscard]] Content content_of(const Row& row) const {
    Content content;
    for (const std::size_t j : numeric_) {
      if (j >= row.cells.size()) break;
      const CellKind kind = kind_of(row[j]);
      if (kind == CellKind::number) content.numbers.push_back(parse_real(row[j]).value_or(0));
      content.names += is_name(row[j]) ? 1U : 0U;
      content.missing += kind == CellKind::missing ? 1U : 0U;
    }
    return content;
  }

  /// Names and no numbers, unless it is a labelled sample whose values are all missing.
  [[nodiscard]] bool is_worded(const Row& row) const {
    const auto is_number = [](std::string_view cell) { return kind_of(cell) == CellKind::number; };
    const Content content = content_of(row);
    const bool below_header = !preamble_.empty() &&
                              content_of(*preamble_.back()).names + 1 >= numeric_.size() &&
                              extent(*preamble_.back()) > numeric_.back();
    return std::ranges::none_of(row.cells, is_number) && std::ranges::any_of(row.cells, is_name) &&
           (content.names > 0 || (content.missing == 0 && !below_header));
  }

  /// A header of words, or a title. A title may hold a number, but is not as wide as the table.
  [[nodiscard]] bool is_preamble(const Row& row, const Row& next) const {
    const bool covers = extent(row) > numeric_.back() && extent(row) <= body_.back().cells.size();
    if (is_worded(row)) return hints_.header.value_or(true) || !covers;
    const Content content = content_of(row);
    if (!is_name(row[0]) || content.missing > 0) return false;
    if (content_of(next).names > 0 && is_worded(next)) return extent(row) != extent(next);
    return content.names > 0 && (!covers || (spaced_ && extent(row) != extent(next)));
  }

  void take_first_row() {
    preamble_.push_back(&body_.front());
    body_ = body_.subspan(1);
  }

  /// The names in the last row that was taken, if they fit the columns.
  [[nodiscard]] std::vector<std::string_view> fitted_header() const {
    if (preamble_.empty() || !hints_.header.value_or(true)) return {};
    const Row& row = *preamble_.back();
    std::vector<std::string_view> names = row.cells;
    names.resize(extent(row));
    std::size_t width = 0, most_cells = 0;
    for (const Row& sample : body_) {
      width = std::max(width, extent(sample));
      most_cells = std::max(most_cells, sample.cells.size());
    }
    if (names.size() + 1 == width && extent(body_[0]) == width && lacks_corner(row))
      names.insert(names.begin(), "");
    if (names.size() <= numeric_.back() || (names.size() > most_cells && spaced_)) return {};
    names.resize(std::max(names.size(), width));
    return names;
  }

  /// R leaves the corner out of the header. Unquoted, that can look like a title of a few words.
  [[nodiscard]] bool lacks_corner(const Row& header) const {
    if (numeric_[0] > 0)
      return extent(header) > 1 || header.is_quoted(0) || hints_.header.has_value();
    if (numeric_.size() == 1) return false;
    if (hints_.square) return numeric_.size() == body_.size() + 1;
    if (hints_.header.has_value() || (body_[0].is_quoted(0) && !body_[0].is_quoted(numeric_[1])))
      return true;
    const Numbers first = numbers_in_column(body_, 0);
    if (extent(header) == 1 || first.empty() || !are_whole(first) || !are_distinct(first) ||
        first[0] < 0)
      return false;
    if (counts_up(first) || header.is_quoted(0)) return true;
    if (hints_.labels) return !hints_.labels->empty();
    // Words between spaces are no header of columns between tabs.
    const auto after_first = [](const Row& row) { return *(row[0].data() + row[0].size()); };
    if (after_first(header) == ' ' && after_first(body_[0]) == '\t') return false;
    text_.fail(
        header.line,
        "this line could be a title, or a header above a first column of row names; say which "
        "with --labels 1 if the first column names the rows, or --labels none");
  }

  /// Whether the first row, although it holds numbers, is set off as a header by R's quotes or by
  /// its lack of a corner.
  [[nodiscard]] bool is_marked_as_header() const {
    const Row& row = body_[0];
    const Row& next = body_[1];
    const std::size_t last = numeric_.back();
    const bool above_labels = numeric_[0] > 0 || (next.is_quoted(0) && !next.is_quoted(last));
    if (row.cells.size() + 1 == next.cells.size())
      return above_labels && kind_of(row[0]) == CellKind::number;
    return row.is_quoted(last) && !next.is_quoted(last) && kind_of(row[last]) == CellKind::number &&
           row[last].find(',') == std::string_view::npos;
  }

  /// The numbers of the next rows, in the columns where the first row has some.
  [[nodiscard]] std::vector<Numbers> samples_below() const {
    constexpr std::size_t most_rows = 1000;
    std::vector<Numbers> samples;
    for (const Row& row : body_.subspan(1, std::min(body_.size() - 1, most_rows))) {
      Numbers sample;
      bool complete = true;
      for (const std::size_t j : numeric_) {
        if (kind_of(body_[0][j]) != CellKind::number) continue;
        complete = kind_of(row[j]) == CellKind::number;
        if (!complete) break;
        sample.push_back(parse_real(row[j]).value_or(0));
      }
      if (complete) samples.push_back(std::move(sample));
    }
    return samples;
  }

  /// Refuses if it cannot tell.
  [[nodiscard]] bool has_numbers_for_header() const {
    if (is_marked_as_header()) return true;
    const Row& row = body_[0];
    const auto [numbers, names, missing] = content_of(row);
    if (numbers.empty() || missing > 0 || extent(row) <= numeric_.back()) return false;
    const bool labelled = numeric_[0] > 0;
    if (hints_.square) {
      const std::size_t columns = numeric_.size() - (labelled || parse_real(row[0]) ? 0 : 1);
      return body_.size() == columns + 1 &&
             (labelled || names > 0 || (is_ordered(numbers) && numbers[0] >= 0));
    }
    const bool corner = (row[0].empty() && !body_[1][0].empty()) || is_corner_word(row[0]);
    if (corner && are_distinct(numbers) &&
        (labelled || counts_up(numbers_in_column(body_.subspan(1), 0))))
      return true;
    if (is_name(row[0]) && are_years(numbers) && counts_up(numbers)) return true;

    const FirstRow verdict = judge_first_row(numbers, samples_below());
    // A row with a name or a gap among its numbers is no sample as it stands.
    if (names > 0 || corner) return verdict >= FirstRow::odd;
    if (verdict != FirstRow::either) return verdict == FirstRow::header;
    text_.fail(row.line,
               "this row could be a header of numbers or a sample; say which with --header yes or "
               "--header no");
  }

  const Text& text_;
  const TableHints& hints_;
  bool spaced_;
  std::span<const Row> body_;
  std::vector<const Row*> preamble_;
  std::vector<std::size_t> numeric_;
};

}  // namespace

TableHead find_head(const Text& text, const Cells& cells, const TableHints& hints) {
  return HeadFinder(text, cells, hints).find();
}

Numbers numbers_in_column(std::span<const Row> rows, std::size_t j) {
  Numbers numbers;
  for (const Row& row : rows) {
    const auto value = parse_real(row[j]);
    if (!value || !std::isfinite(*value)) return {};
    numbers.push_back(*value);
  }
  return numbers;
}

}  // namespace support
