#include "support/reading/triplets.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "support/reading/cells.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

constexpr std::size_t triplet_width = 3;
constexpr std::size_t abaqus_width = 5;
/// Each is a list of words with a space on both sides.
constexpr std::array<std::string_view, triplet_width> column_names{
    " i r row rows row_index irow ii ", " j c col cols column columns col_index jcol jj ",
    " v x val value values data entry aij a_ij kij mij "};

std::string line_name(const Lines& lines) { return "Line " + std::to_string(lines.number()); }

/// What stands above the numbers, and which field of a line holds what.
class Layout {
 public:
  explicit Layout(const Text& text) : lines(text) {
    constexpr int most_lines_of_words = 4;
    Record record(lines);
    std::string_view header;
    for (int i = 0; i <= most_lines_of_words && lines.next(); ++i) {
      record.split(triplet_width);
      if (holds_numbers(record)) {
        find_width();
        named = find_names(header);
        if (named)
          notes.back().replace(notes.back().find(" is "), std::string::npos, " names the columns.");
        return;
      }
      header = lines.line();
      notes.push_back(line_name(lines) + " is passed over.");
    }
  }

  /// Where part k of an entry stands.
  [[nodiscard]] std::size_t field(std::size_t k) const { return named ? places_.at(k) : k; }
  [[nodiscard]] bool is_abaqus() const { return !named && width == abaqus_width; }
  [[nodiscard]] bool has_entries() const {
    return named || width == triplet_width || width == abaqus_width;
  }

  Lines lines;  ///< at the first line of numbers
  std::size_t width = 0;
  bool named = false;
  Notes notes;

 private:
  static bool holds_numbers(const Record& record) {
    // An entry with a spoilt value must be refused, and not passed over as a title. Spaces in that
    // value hide that commas part the fields.
    Record parts = record;
    parts.split_at_commas_too();
    if (parts.size() > 1 && parse_real(parts[0]) && parse_real(parts[1])) return true;
    std::size_t numbers = 0;
    for (std::size_t k = 0; k < record.size(); ++k) numbers += parse_real(record[k]) ? 1U : 0U;
    return numbers > 0 && (parse_real(record[0]) ? 2 * numbers > record.size() : numbers > 2);
  }

  /// One name for each field. A name belongs to the cell below it, and an empty cell is no field.
  [[nodiscard]] std::vector<std::string_view> names_in(std::string_view header) const {
    const std::size_t mark = header.find_first_of(",;\t");
    const char delimiter = mark == std::string_view::npos ? ' ' : header[mark];
    const auto cells = split_row(lines.line(), delimiter);
    std::vector<std::string_view> names;
    for (std::size_t k = 0; const std::string_view name : split_row(header, delimiter)) {
      if (k < cells.size() ? !cells[k].empty() : !name.empty()) names.push_back(name);
      ++k;
    }
    // R gives the labels of its rows no cell in the header.
    if (names.size() < width && (counts_lines(0) || !counts_lines(width - 1)))
      names.insert(names.begin(), width - names.size(), "");
    return names;
  }

  /// Whether a field rises by one from each line to the next.
  [[nodiscard]] bool counts_lines(std::size_t k) const {
    Lines ahead = lines;
    Record record(ahead);
    std::optional<long long> last;
    do {
      record.split(triplet_width);
      const auto number = k < record.size() ? parse_integer(record[k]) : std::nullopt;
      if (!number || (last && *number != *last + 1)) return false;
      last = number;
    } while (ahead.next());
    return true;
  }

  bool find_names(std::string_view header) {
    if (header.empty()) return false;
    const auto names = names_in(header);
    places_.fill(width);
    std::vector<std::size_t> others;
    for (std::size_t k = 0; k < std::min(names.size(), width); ++k) {
      const auto* const part = std::ranges::find_if(column_names, [&](auto list) {
        return list.find(' ' + lowercase(names[k]) + ' ') != std::string::npos;
      });
      if (part != column_names.end()) {
        places_.at(static_cast<std::size_t>(part - column_names.begin())) = k;
      } else if (!names[k].empty()) {
        others.push_back(k);
      }
    }
    // The values go by many names, such as that of the matrix.
    if (places_[2] == width && others.size() == 1) places_[2] = others[0];
    return *std::ranges::max_element(places_) < width;
  }

  /// By the second line of numbers, as the first may state the size.
  void find_width() {
    Lines ahead = lines;
    const bool more = ahead.next();
    Record record(more ? ahead : lines);
    record.split(triplet_width);
    width = record.size();
  }

  std::array<std::size_t, triplet_width> places_{};
};

/// The size that the comments `rows: N` and `columns: N` state above the numbers, or 0.
long long size_in_comments(const Text& text) {
  Lines lines(text);
  Record record(lines);
  std::array<long long, 2> sizes{};
  while (lines.next_with_comments()) {
    if (!is_comment(lines.line())) continue;
    record.split(1);
    if (record.size() != 3 || (record[1] != "rows:" && record[1] != "columns:")) continue;
    long long& size = sizes.at(record[1] == "rows:" ? 0 : 1);
    if (size != 0) lines.fail("a second matrix begins here; save each in a file of its own");
    size = record.integer(2, "a size", 1, max_rows);
  }
  const auto [rows, columns] = sizes;
  // So few columns are those of the list, whose rows are its lines.
  if (rows == 0 || columns == 0 || (rows != columns && columns == triplet_width)) return 0;
  if (rows != columns)
    text.fail("expected a square matrix, but the comments state " + std::to_string(rows) + " x " +
              std::to_string(columns));
  return rows;
}

class TripletReader {
 public:
  TripletReader(const Text& text, Numbering& numbering, Notes& notes)
      : text_(text), layout_(text), record_(layout_.lines), numbering_(numbering), notes_(notes) {
    if (!layout_.has_entries())
      text_.fail("expected lines of 'ROW COLUMN VALUE' or of 'NODE, DOF, NODE, DOF, VALUE'");
  }

  Entries read(std::optional<bool> header) {
    notes_.insert(notes_.end(), layout_.notes.begin(), layout_.notes.end());
    stated_rows_ = size_in_comments(text_);
    if (stated_rows_ > 0) notes_.emplace_back("The comments state the size.");
    const Lines first = layout_.lines;
    while (layout_.lines.next()) listed_.push_back(entry());
    layout_.lines = first;
    const bool has_words = !layout_.notes.empty();
    if (stated_rows_ == 0 && header.value_or(true) && states_size()) {
      notes_.push_back(line_name(first) + " states the size.");
    } else if (header.value_or(false) && !has_words) {
      notes_.push_back(line_name(first) + " is taken for the header.");
    } else {
      listed_.insert(listed_.begin(), entry());
    }
    Entries matrix = layout_.is_abaqus() ? by_freedoms() : by_rows();
    const auto off_diagonal = [](const auto& entry) { return entry.row != entry.col; };
    if (matrix.listed_both_ways()) {
      notes_.emplace_back("Both triangles are listed.");
    } else if (std::ranges::any_of(matrix.list, off_diagonal)) {
      notes_.emplace_back("Each pair is listed once, so the other triangle is filled in.");
      matrix.mirror([](auto value) { return value; });
    }
    return matrix;
  }

 private:
  struct Listed {
    Numbering::Name row, col;
    double value;
  };

  Listed entry() {
    constexpr long long most_nodes = 1LL << 62;  // Abaqus gives its inner nodes negative numbers
    const bool abaqus = layout_.is_abaqus();
    record_.expect(layout_.width, layout_.width,
                   abaqus ? "NODE, DOF, NODE, DOF, VALUE" : "ROW COLUMN VALUE");
    const auto freedom = [&](std::size_t k) {
      return Numbering::Name{record_.integer(k, "a node", -most_nodes, most_nodes),
                             record_.integer(k + 1, "a degree of freedom", 1, max_rows)};
    };
    if (abaqus) return {freedom(0), freedom(2), record_.real(4, "the value")};
    return {{record_.integer(layout_.field(0), "a row index", 0, max_rows), 0},
            {record_.integer(layout_.field(1), "a column index", 0, max_rows), 0},
            record_.real(layout_.field(2), "the value")};
  }

  /// Whether the current line is `ROWS [COLUMNS] [ENTRIES]`, among which FreeFEM puts its flags.
  bool states_size() {
    record_.split(2);
    std::vector<long long> numbers;
    for (std::size_t k = 0; k < record_.size(); ++k)
      if (const auto number = parse_integer(record_[k])) numbers.push_back(*number);
    if (numbers.size() < record_.size() || layout_.is_abaqus() || listed_.empty()) return false;
    const long long size = numbers[0];
    const bool square = numbers.size() > 1 && numbers[1] == size;
    const bool like_an_entry = numbers.size() == layout_.width;
    if (like_an_entry && !(square && size >= last_index())) return false;
    const bool counts = std::find(numbers.begin() + (square ? 2 : 1), numbers.end(),
                                  std::ssize(listed_)) != numbers.end();
    // Only a list that runs backwards begins with its last row.
    if (like_an_entry && !counts && listed_.front().row >= listed_.back().row) return false;
    if (!counts && numbers.size() > (square ? 2U : 1U)) {
      layout_.lines.fail("this line seems to state the size, but " +
                         counted(listed_.size(), "line") + " of entries follow; if it is an " +
                         "entry, give --header no");
    }
    stated_rows_ = record_.integer(0, "a number of rows", 1, max_rows);
    return true;
  }

  [[nodiscard]] long long last_index() const {
    long long last = 0;
    for (const auto& [row, col, value] : listed_) last = std::max({last, row.first, col.first});
    return last;
  }

  Entries by_rows() {
    if (!numbering_.freedoms.empty())
      text_.fail("expected nodes and their degrees of freedom, as in the stiffness matrix");
    const long long last = last_index();
    const bool has_zero = std::ranges::any_of(
        listed_, [](const Listed& entry) { return entry.row.first == 0 || entry.col.first == 0; });
    const int first = has_zero || (numbering_.first == 0 && last < numbering_.rows) ? 0 : 1;
    const long long rows = last + 1 - first;
    if (stated_rows_ > 0 && rows > stated_rows_)
      text_.fail("the index " + std::to_string(last) + " is beyond the stated size " +
                 std::to_string(stated_rows_) + ", counted from " + std::to_string(first));
    const auto size = static_cast<int>(
        stated_rows_ > 0 ? stated_rows_ : std::max<long long>(rows, numbering_.rows));
    numbering_.first = first;
    notes_.push_back("Read as triplets of row, column and value, counted from " +
                     std::to_string(first) + ", with " +
                     counted(static_cast<std::size_t>(size), "row") + ".");
    return entries(size, [=](const auto& name) { return static_cast<int>(name.first) - first; });
  }

  Entries by_freedoms() {
    auto& names = numbering_.freedoms;
    if (names.empty()) {
      for (const auto& [row, col, value] : listed_) names.insert(names.end(), {row, col});
      std::ranges::sort(names);
      names.erase(std::unique(names.begin(), names.end()), names.end());
    }
    notes_.push_back("Read as Abaqus's node, dof, node, dof and value, with " +
                     counted(names.size(), "row") + " in the order of node and then dof.");
    return entries(static_cast<int>(names.size()), [&](const auto& name) {
      const auto found = std::ranges::lower_bound(names, name);
      if (found == names.end() || *found != name)
        text_.fail("the stiffness matrix has no degree of freedom " + std::to_string(name.second) +
                   " at node " + std::to_string(name.first));
      return static_cast<int>(found - names.begin());
    });
  }

  Entries entries(int size, const auto& index_of) const {
    Entries matrix{size, size, {}};
    matrix.list.reserve(listed_.size());
    for (const auto& [row, col, value] : listed_)
      matrix.list.push_back({index_of(row), index_of(col), value});
    return matrix;
  }

  const Text& text_;
  Layout layout_;
  Record record_;
  Numbering& numbering_;
  Notes& notes_;
  std::vector<Listed> listed_;
  long long stated_rows_ = 0;
};

}  // namespace

Likeness likeness_to_triplets(const Text& text) {
  Layout layout(text);
  if (!layout.has_entries()) return Likeness::none;
  // A table of samples can begin with whole numbers too, but they seldom name a diagonal or every
  // row of a matrix.
  const std::size_t half = layout.is_abaqus() ? 2 : 1;
  bool diagonal = layout.named;
  std::set<long long> indices;
  std::size_t count = 0;
  Record record(layout.lines);
  do {
    record.split(triplet_width);
    if (record.size() != layout.width) continue;
    bool alike = true;
    for (std::size_t k = 0; k < half; ++k) {
      const auto row = parse_integer(record[layout.field(k)]);
      const auto col = parse_integer(record[layout.field(k + half)]);
      alike = alike && row && row == col;
      indices.insert({row.value_or(-1), col.value_or(-1)});
    }
    diagonal = diagonal || alike;
  } while ((++count <= layout.width + 1 || !diagonal) && layout.lines.next());
  const bool every_row = count > layout.width + 1 && !indices.empty() && *indices.begin() >= 0 &&
                         *indices.rbegin() <= std::ssize(indices);
  if (!diagonal && !every_row) return Likeness::none;
  return count > layout.width + 1 ? Likeness::only_triplets : Likeness::also_a_table;
}

Entries read_triplets(const Text& text, std::optional<bool> header, Numbering& numbering,
                      Notes& notes) {
  return TripletReader(text, numbering, notes).read(header);
}

}  // namespace support
