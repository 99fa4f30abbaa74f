#include "support/reading/table_head.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "support/reading/cell_kind.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

using Numbers = std::vector<double>;

bool are_distinct(Numbers numbers) {
  std::sort(numbers.begin(), numbers.end());
  return std::adjacent_find(numbers.begin(), numbers.end()) == numbers.end();
}

bool are_evenly_spaced(const Numbers& numbers) {
  constexpr double slack = 0.02;  // of a step, for headings that were rounded
  if (numbers.size() < 3 || !is_ordered(numbers)) return false;
  const double step = numbers[1] - numbers[0];
  return std::adjacent_find(numbers.begin(), numbers.end(), [=](double a, double b) {
           return std::abs(b - a - step) > slack * std::abs(step);
         }) == numbers.end();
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
    for (std::size_t j = 0; j < votes.size(); ++j) {
      if (votes[j] > 0) numeric_.push_back(j);
    }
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
    return std::none_of(row.cells.begin(), row.cells.end(), is_number) &&
           std::any_of(row.cells.begin(), row.cells.end(), is_name) &&
           (content.names > 0 || (content.missing == 0 && !below_header));
  }

  /// A header of words, or a title. A title may hold a number, but is not as wide as the table.
  [[nodiscard]] bool is_preamble(const Row& row, const Row& next) const {
    const bool covers = extent(row) > numeric_.back() && extent(row) <= body_.back().cells.size();
    if (is_worded(row)) return hints_.header.value_or(true) || !covers;
    const Content content = content_of(row);
    if (!is_name(row[0]) || content.missing > 0) return false;
    if (content_of(next).names > 0 && is_worded(next)) return extent(row) != extent(next);
    return content.names > 0 && !covers;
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
    if (names.size() + 1 == width && extent(body_[0]) == width && lacks_corner(row)) {
      names.insert(names.begin(), "");
    }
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
    text_.fail(
        header.line,
        "this line could be a title, or a header above a first column of row names; say which "
        "with --labels 1 if the first column names the rows, or --labels none");
  }

  /// How a first row of numbers differs from the rows below it.
  struct Oddities {
    bool ordered, even, counting;  ///< as few other rows are
    bool whole;                    ///< above fractions
    bool remote;                   ///< mostly far outside the range of its columns
  };

  [[nodiscard]] Oddities oddities_of(const Row& row, const Numbers& numbers) const {
    constexpr std::size_t most_rows = 1000;
    const auto rest = body_.subspan(1, std::min(body_.size() - 1, most_rows));
    const auto rare = [&](bool (*test)(const Numbers&)) {
      return test(numbers) &&
             2 * std::count_if(rest.begin(), rest.end(),
                               [&](const Row& other) { return test(content_of(other).numbers); }) <=
                 std::ssize(rest);
    };
    std::size_t remote = 0, fractional = 0;
    for (const std::size_t j : numeric_) {
      const Numbers column =
          kind_of(row[j]) == CellKind::number ? numbers_in_column(rest, j) : Numbers();
      if (column.empty()) continue;
      const auto [least, most] = std::minmax_element(column.begin(), column.end());
      const double value = parse_real(row[j]).value_or(0);
      // A few rows say little about the range of a column.
      const double margin = (*most - *least) * (1 + 12 / static_cast<double>(column.size()));
      remote += column.size() > 1 && (value < *least - margin || value > *most + margin) ? 1U : 0U;
      fractional += are_whole(column) ? 0U : 1U;
    }
    const bool from_start = numbers[0] == 0 || numbers[0] == 1;
    return {rare(is_ordered), rare(are_evenly_spaced), from_start && rare(counts_up),
            are_whole(numbers) && 2 * fractional > numbers.size(), 2 * remote > numbers.size()};
  }

  /// Years, wavelengths, or the column numbers that pandas writes.
  [[nodiscard]] bool has_numbers_for_header() const {
    const Row& row = body_[0];
    const Row& next = body_[1];
    const bool quoted_alone = row.is_quoted(extent(row) - 1) && !next.is_quoted(numeric_.back());
    const bool above_labels =
        numeric_[0] > 0 || (next.is_quoted(0) && !next.is_quoted(numeric_.back()));
    if (row.cells.size() + 1 == next.cells.size() && above_labels &&
        kind_of(row[0]) == CellKind::number)
      return true;
    const Content content = content_of(row);
    const Numbers& numbers = content.numbers;
    if (numbers.empty() || content.missing > 0 || extent(row) <= numeric_.back() ||
        !are_distinct(numbers))
      return false;
    const std::string_view last = row[numeric_.back()];
    if (quoted_alone && extent(row) == numeric_.back() + 1 &&
        last.find(',') == std::string_view::npos)
      return true;
    const Numbers index = numbers_in_column(body_.subspan(1), 0);
    const bool empty_corner = row[0].empty() && !next[0].empty();
    if (hints_.square) {
      const std::size_t columns = numeric_.size() - (parse_real(row[0]) || numeric_[0] > 0 ? 0 : 1);
      return body_.size() == columns + 1 &&
             ((is_ordered(numbers) && numbers[0] >= 0) || numeric_[0] > 0 || content.names > 0);
    }
    if (empty_corner && (numeric_[0] > 0 || counts_up(index))) return true;

    const Oddities odd = oddities_of(row, numbers);
    const bool years = are_whole(numbers) && is_ordered(numbers) &&
                       std::min(numbers[0], numbers.back()) >= 1800 &&
                       std::max(numbers[0], numbers.back()) < 2200;
    const bool unlike = odd.remote || odd.whole;
    // Such a row is no sample as it stands, so less evidence will do.
    if (content.names > 0 || empty_corner)
      return years || odd.remote || (numbers.size() > 1 && (odd.ordered || odd.whole));
    if (years && counts_up(numbers) && numbers.size() > 1 && is_name(row[0])) return true;
    if (odd.remote && (odd.even || (years && numbers.size() > 1))) return true;
    constexpr std::size_t beyond_chance = 5;
    if (odd.even && numbers.size() >= beyond_chance && (odd.counting || odd.whole)) return true;

    const bool from_zero = odd.counting && numbers[0] == 0;
    if (from_zero && odd.whole && numbers.size() > 2) return true;
    const bool headings =
        (numbers.size() > 1 && odd.remote && (odd.whole || is_ordered(numbers))) ||
        (years && (odd.ordered || unlike) && (numbers.size() > 2 || odd.whole)) ||
        (from_zero && (unlike || numbers.size() > 2)) ||
        (odd.ordered && numbers.size() >= 2 * beyond_chance) ||
        (odd.whole && odd.ordered && numbers.size() >= beyond_chance);
    if (!headings) return false;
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

std::vector<double> numbers_in_column(std::span<const Row> rows, std::size_t j) {
  Numbers numbers;
  for (const Row& row : rows) {
    const auto value = parse_real(row[j]);
    if (!value || !std::isfinite(*value)) return {};
    numbers.push_back(*value);
  }
  return numbers;
}

bool is_ordered(const std::vector<double>& numbers) {
  const auto never = [&](auto test) {
    return std::adjacent_find(numbers.begin(), numbers.end(), test) == numbers.end();
  };
  return numbers.size() > 1 && (never(std::greater_equal()) || never(std::less_equal()));
}

bool counts_up(const std::vector<double>& numbers) {
  const auto skips = [](double a, double b) { return b != a + 1; };
  return numbers.size() > 1 && are_whole(numbers) &&
         std::adjacent_find(numbers.begin(), numbers.end(), skips) == numbers.end();
}

bool are_whole(const std::vector<double>& numbers) {
  return std::all_of(numbers.begin(), numbers.end(), [](double x) { return x == std::floor(x); });
}

}  // namespace support
