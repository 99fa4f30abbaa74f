#include "support/reading/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "support/reading/cell_kind.hpp"
#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/table_head.hpp"

namespace support {
namespace {

enum class Role { variable, margin, labels, words, empty, dropped, group };

/// "id", "row_id", "PassengerId", or what pandas and R call an index that was read back.
bool names_an_id(std::string_view name) {
  const std::string lower = lowercase(name);
  const auto ends = [&](const char* end) { return lower.ends_with(end); };
  constexpr std::array endings{"_id", " id", ".id", "-id"};
  return lower == "id" || name.ends_with("Id") ||
         (name.ends_with("ID") &&
          name.substr(0, name.size() - 2) == lower.substr(0, name.size() - 2)) ||
         std::ranges::any_of(endings, ends) || lower.starts_with("unnamed: ") || lower == "...1" ||
         lower == "rownames" || lower == "level_0";
}

/// These could also name a quantity, so they mean labels only above numbers that count up.
bool names_a_counter(std::string_view name) {
  constexpr std::array names{"index", "idx", "row",    "rowid", "no",      "no.",   "nr",
                             "nr.",   "obs", "sample", "case",  "subject", "record"};
  return std::ranges::find(names, lowercase(name)) != names.end();
}

/// Spreadsheets and clocks write dates as plain numbers.
bool names_a_date(std::string_view name) {
  const std::string lower = lowercase(name);
  return lower == "date" || lower == "datetime" || lower == "timestamp" || lower.ends_with("_date");
}

class TableReader {
 public:
  TableReader(const Text& text, const TableHints& hints)
      : text_(text),
        hints_(hints),
        cells_(split_cells(text)),
        head_(find_head(text, cells_, hints)) {}

  Table read() {
    find_words();
    Table table{.rows = head_.body.size(), .notes = head_.notes};
    if (hints_.group) {
      const std::size_t j =
          hints_.group->empty() ? last_filled_column() : column_named(*hints_.group);
      roles_[j] = Role::group;
      for (const Row& row : head_.body) table.groups.push_back(group_name(row, j));
    }
    for (const auto& name : hints_.drop) leave_out(column_named(name), Role::dropped);
    if (hints_.labels) {
      for (const auto& name : *hints_.labels) leave_out(column_named(name), Role::labels);
    } else {
      find_labels();
    }
    refuse_total();

    std::vector<std::size_t> variables;
    for (std::size_t j = 0; j < roles_.size(); ++j) {
      if (roles_[j] == Role::variable) variables.push_back(j);
      if (roles_[j] != Role::margin)
        (roles_[j] == Role::variable ? table.names : table.left_out).push_back(name_of(j));
    }
    if (variables.empty()) text_.fail("there is no column of numbers");
    for (const Row& row : head_.body)
      for (const std::size_t j : variables) table.values.push_back(number(row, j));
    if (ambiguous_.line != 0 && !decimal_comma_ && cells_.delimiter != ';')
      text_.fail(ambiguous_.line, "the comma in " + in_quotes(ambiguous_[0]) +
                                      " could mark decimals or thousands; write a decimal point");
    explain(table.notes);
    return table;
  }

 private:
  /// A column that holds no number is no variable. One that mixes words and numbers is refused
  /// later.
  void find_words() {
    roles_.assign(head_.header.size(), Role::empty);
    for (const Row& row : head_.body) {
      roles_.resize(std::max(roles_.size(), row.cells.size()), Role::empty);
      for (std::size_t j = 0; j < row.cells.size(); ++j) {
        if (roles_[j] == Role::variable) continue;
        const CellKind kind = kind_of(row[j]);
        if (kind == CellKind::empty || kind == CellKind::missing) continue;
        // Row labels take any form, such as 3a or 10-20.
        const bool word = kind == CellKind::word || (kind != CellKind::number && j == 0);
        roles_[j] = word ? Role::words : Role::variable;
      }
    }
    for (std::size_t j = 0; j < roles_.size(); ++j) {
      if (roles_[j] == Role::empty && heading(j).empty() && head_.body[0][j].empty())
        roles_[j] = Role::margin;
    }
  }

  void leave_out(std::size_t j, Role role) {
    if (roles_[j] != Role::group) roles_[j] = role;
  }

  /// Columns of numbers that only name the rows.
  void find_labels() {
    const auto variables = static_cast<std::size_t>(std::ranges::count(roles_, Role::variable));
    if (hints_.square && variables <= head_.body.size()) return;
    bool leading = true;
    for (std::size_t j = 0; j < roles_.size(); ++j) {
      if (roles_[j] != Role::variable) continue;
      if (names_a_date(heading(j))) {
        roles_[j] = Role::words;
      } else if (leading ? leads_as_labels(j) : is_id(j)) {
        roles_[j] = Role::labels;
      } else {
        leading = false;
      }
    }
  }

  [[nodiscard]] bool is_id(std::size_t j) const {
    return names_an_id(heading(j)) && are_whole(numbers_in_column(head_.body, j));
  }

  [[nodiscard]] bool leads_as_labels(std::size_t j) const {
    const bool first = j == 0 || roles_[j - 1] == Role::margin;
    const bool after_index = j > 0 && roles_[j - 1] == Role::labels && heading(j - 1).empty();
    const bool unnamed = !head_.header.empty() && (heading(j).empty() || heading(j) == "#");
    if ((unnamed && (first || heading(j - 1).empty())) || is_id(j)) return true;
    const auto numbers = numbers_in_column(head_.body, j);
    if (hints_.square)
      return first && are_whole(numbers) &&
             (counts_up(numbers) || (numbers.size() > 2 && is_ordered(numbers)));
    // R quotes the names of its rows, and calls them X when it has read them back.
    const auto quoted_alone = [&](const Row& row) {
      return row.is_quoted(j) && !row.is_quoted(j + 1) && kind_of(row[j + 1]) == CellKind::number;
    };
    if (first && are_whole(numbers) && std::ranges::all_of(head_.body, quoted_alone)) return true;
    return counts_up(numbers) && numbers[0] <= 1 &&
           (names_a_counter(heading(j)) || (after_index && heading(j) == "X"));
  }

  void refuse_total() const {
    const Row& last = head_.body.back();
    const auto first = std::ranges::find_if(last.cells, [](auto cell) { return !cell.empty(); });
    const std::string label = first == last.cells.end() ? "" : lowercase(*first);
    if (label == "total" || label == "sum")
      text_.fail(last.line, "this row looks like a total, not like data; remove it");
  }

  void explain(Notes& notes) const {
    std::map<Role, std::vector<std::string>> columns;
    std::vector<std::string> counters;
    for (std::size_t j = 0; j < roles_.size(); ++j) {
      const std::string name = heading(j).empty() ? name_of(j) : in_quotes(heading(j));
      columns[roles_[j]].push_back(name);
      if (roles_[j] == Role::variable && !hints_.square && head_.body.size() > 2 &&
          counts_up(numbers_in_column(head_.body, j))) {
        counters.push_back(name);
      }
    }
    const auto say = [&](const std::string& what, const char* noun,
                         const std::vector<std::string>& items) {
      if (!items.empty()) notes.push_back(what + ": " + listed(noun, items) + ".");
    };
    say("Passed over as comments", "line", cells_.comments);
    say("Passed over as empty rows", "line", cells_.empty_rows);
    say("Taken for the groups", "column", columns[Role::group]);
    say("Left out as labels of the rows", "column", columns[Role::labels]);
    say("Left out as words, dates or times", "column", columns[Role::words]);
    say("Left out as empty", "column", columns[Role::empty]);
    say("Left out by --drop", "column", columns[Role::dropped]);
    say("Warning: kept as a variable, though it counts the rows (--labels leaves it out)", "column",
        counters);
  }

  [[nodiscard]] std::string_view heading(std::size_t j) const {
    return j < head_.header.size() ? head_.header[j] : "";
  }
  [[nodiscard]] std::string name_of(std::size_t j) const {
    return heading(j).empty() ? std::to_string(j + 1) : printable(heading(j));
  }

  [[nodiscard]] std::size_t last_filled_column() const {
    std::size_t j = roles_.size() - 1;
    while (j > 0 && (roles_[j] == Role::margin || roles_[j] == Role::empty)) --j;
    return j;
  }

  [[nodiscard]] std::size_t column_named(const std::string& name) const {
    const auto& header = head_.header;
    auto found = std::ranges::find(header, name);
    if (found == header.end()) {
      found = std::ranges::find_if(header,
                                   [&](auto cell) { return lowercase(cell) == lowercase(name); });
    }
    if (found != header.end()) return static_cast<std::size_t>(found - header.begin());
    const auto number = parse_integer(name);
    if (!number || *number < 1 || *number > std::ssize(roles_)) {
      text_.fail("there is no column " + in_quotes(name) + "; give a name from the header, or " +
                 "a number from 1 to " + std::to_string(roles_.size()));
    }
    return static_cast<std::size_t>(*number) - 1;
  }

  /// 1 and 1.0 are the same group.
  [[nodiscard]] std::string group_name(const Row& row, std::size_t j) const {
    if (row[j].empty() || row[j] == "NA")
      text_.fail(row.line, "the group is missing in column " + name_of(j));
    constexpr std::size_t exact_digits = 15;
    const auto value = row[j].size() <= exact_digits ? parse_real(row[j]) : std::nullopt;
    return value ? format(*value) : printable(row[j]);
  }

  [[noreturn]] void refuse_cell(const Row& row, std::size_t j) const {
    if (j >= row.cells.size()) {
      const Row& full =
          *std::ranges::find_if(head_.body, [=](const Row& other) { return !other[j].empty(); });
      text_.fail(row.line, "expected " + std::to_string(full.cells.size()) + " cells, as in line " +
                               std::to_string(full.line) + ", found " +
                               std::to_string(row.cells.size()));
    }
    const bool may_be_header = &row == head_.body.data() && head_.header.empty();
    const bool missing = !is_name(row[j]) && kind_of(row[j]) != CellKind::spoilt;
    std::string advice = missing ? "; fill in the missing values, or remove their rows"
                                 : "; --labels leaves a column out";
    if (may_be_header) advice += "; if this row is the header, give --header yes";
    text_.fail(row.line, "expected a finite number in column " + name_of(j) + ", found " +
                             (row[j].empty() ? "an empty cell" : in_quotes(row[j])) + advice);
  }

  double number(const Row& row, std::size_t j) {
    const std::string_view cell = row[j];
    const auto value = parse_real(cell);
    if (!value || !std::isfinite(*value)) refuse_cell(row, j);
    const bool comma = cell.find(',') != std::string_view::npos;
    any_comma_ |= comma;
    any_point_ |= cell.find('.') != std::string_view::npos;
    if (any_comma_ && any_point_)
      text_.fail(row.line, "the numbers up to " + in_quotes(cell) +
                               " use both points and commas, " +
                               "so one of them may mark thousands; write plain decimals");
    if (comma && !has_ambiguous_comma(cell)) decimal_comma_ = true;
    if (comma && ambiguous_.line == 0) ambiguous_ = {row.line, {cell}};
    return *value;
  }

  const Text& text_;
  const TableHints& hints_;
  Cells cells_;
  TableHead head_;
  std::vector<Role> roles_;
  Row ambiguous_{};
  bool any_comma_ = false, any_point_ = false, decimal_comma_ = false;
};

}  // namespace

Table read_table(const Text& text, const TableHints& hints) {
  // Its banner would pass for a comment, and its entries for a table of three columns.
  if (has_matrix_market_banner(text)) text.fail("expected a table, but found Matrix Market");
  return TableReader(text, hints).read();
}

Table read_table_file(const std::string& path, const TableHints& hints) {
  const Text text = Text::read(path, "a table of numbers, such as CSV");
  return text.or_name_formats([&] { return read_table(text, hints); });
}

}  // namespace support
