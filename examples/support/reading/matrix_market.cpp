#include "support/reading/matrix_market.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <utility>

#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

constexpr std::string_view banner_layout = "%%MatrixMarket matrix FORMAT FIELD SYMMETRY";

/// Moves to the banner, past any comments and a title.
bool find_banner(Lines& lines) {
  constexpr int most_title_lines = 3;
  int titles = 0;
  while (titles <= most_title_lines && lines.next_with_comments()) {
    const std::string line = lowercase(lines.line().substr(0, 32));
    const std::size_t word = line.find_first_not_of("%\"");
    if (word > 0 && word != std::string::npos && line.substr(word).starts_with("matrixmarket"))
      return true;
    titles += is_comment(line) ? 0 : 1;
  }
  return false;
}

class MatrixReader {
 public:
  explicit MatrixReader(const Text& text) : text_(text), lines_(text), record_(lines_) {}

  Entries read() {
    read_banner();
    const long long count = read_size();
    // Each entry takes two bytes at least, so a header cannot make this large by itself.
    matrix_.list.reserve(std::min(static_cast<std::size_t>(count), text_.content().size() / 2) *
                         (symmetry_ == "general" ? 1 : 2));
    for (long long found = 0; found < count; ++found) {
      if (!lines_.next())
        lines_.fail("expected " + std::to_string(count) + " entries, but the file ends after " +
                    std::to_string(found));
      coordinate_ ? read_coordinate_entry() : read_array_entry();
    }
    if (lines_.next())
      lines_.fail("expected " + std::to_string(count) + " entries, but found more");
    if (symmetry_ != "general") mirror();
    return std::move(matrix_);
  }

 private:
  std::string keyword(std::size_t i, std::initializer_list<std::string_view> choices) const {
    std::string word = lowercase(record_[i]);
    if (std::ranges::find(choices, word) != choices.end()) return word;
    std::string list;
    for (const auto choice : choices) list += (list.empty() ? "" : ", ") + std::string(choice);
    lines_.fail("expected one of " + list + " in the banner, found " + in_quotes(record_[i]));
  }

  void read_banner() {
    if (!find_banner(lines_))
      text_.fail(1, "expected the banner '" + std::string(banner_layout) + "'");
    record_.expect(5, 5, banner_layout);
    vector_ = keyword(1, {"matrix", "vector"}) == "vector";
    coordinate_ = keyword(2, {"coordinate", "array"}) == "coordinate";
    field_ =
        coordinate_
            ? keyword(3, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"})
            : keyword(3, {"real", "double", "integer", "unsigned-integer", "complex"});
    symmetry_ = vector_ ? keyword(4, {"general"})
                        : keyword(4, {"general", "symmetric", "skew-symmetric", "hermitian"});
    skew_ = symmetry_ == "skew-symmetric";
    plain_ = coordinate_ && !vector_ && !skew_ && field_ == "real";
    indices_ = coordinate_ ? (vector_ ? 1 : 2) : 0;
    values_ = field_ == "pattern" ? 0 : (field_ == "complex" ? 2 : 1);
    layout_ = trim(std::string(std::array{"", "ROW ", "ROW COLUMN "}.at(indices_)) +
                   std::array{"", "VALUE", "REAL IMAGINARY"}.at(values_));
  }

  /// Returns the number of entries listed.
  long long read_size() {
    const std::string layout =
        std::string(vector_ ? "ROWS" : "ROWS COLUMNS") + (coordinate_ ? " ENTRIES" : "");
    if (!lines_.next()) lines_.fail("expected '" + layout + "', but the file ends");
    const std::size_t fields = (vector_ ? 1U : 2U) + (coordinate_ ? 1U : 0U);
    record_.expect(fields, fields, layout);
    const long long rows = record_.integer(0, "a number of rows", 0, max_rows);
    const long long cols = vector_ ? 1 : record_.integer(1, "a number of columns", 0, max_rows);
    matrix_.rows = static_cast<int>(rows);
    matrix_.cols = static_cast<int>(cols);
    if (symmetry_ != "general" && rows != cols)
      lines_.fail("expected a square size, as the matrix is declared " + symmetry_);
    if (coordinate_) return record_.integer(fields - 1, "a number of entries", 0, max_entries);
    row_ = first_row();
    const long long count =
        symmetry_ == "general" ? rows * cols : rows * (rows + (skew_ ? -1 : 1)) / 2;
    if (count > max_entries)
      lines_.fail("expected at most " + std::to_string(max_entries) +
                  " entries, but this size has " + std::to_string(count));
    return count;
  }

  std::complex<double> value() const {
    if (values_ == 0) return 1;
    const double real = record_.real(indices_, "the value");
    if (field_.ends_with("integer") && real != std::floor(real))
      lines_.fail("expected an integer, as the banner says, found " + in_quotes(record_[indices_]));
    return {real, values_ == 2 ? record_.real(indices_ + 1, "the imaginary part") : 0};
  }

  /// Most large files have nothing but lines of two indices and a real number, one space apart.
  /// Such a line needs no splitting, which would take half of the time.
  bool read_plain_entry() {
    std::string_view rest = lines_.untrimmed();
    const auto index = [&](int most) {
      int value = 0;
      const auto* const end = std::from_chars(rest.data(), rest.data() + rest.size(), value).ptr;
      rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
      if (value > most || !rest.starts_with(' ')) return -1;
      rest.remove_prefix(1);
      return std::max(value, 0) - 1;
    };
    const int row = index(matrix_.rows);
    const int col = index(matrix_.cols);
    const auto entry = rest.find(',') == std::string_view::npos ? parse_real(rest) : std::nullopt;
    if (row < 0 || col < 0 || !entry || !std::isfinite(*entry)) return false;
    matrix_.list.push_back({row, col, *entry});
    return true;
  }

  void read_coordinate_entry() {
    if (plain_ && read_plain_entry()) return;
    record_.expect(indices_ + values_, indices_ + values_, layout_);
    const auto row = static_cast<int>(record_.integer(0, "a row index", 1, matrix_.rows));
    const auto col =
        static_cast<int>(vector_ ? 1 : record_.integer(1, "a column index", 1, matrix_.cols));
    matrix_.list.push_back({row - 1, col - 1, value()});
    if (skew_ && row == col && matrix_.list.back().value != 0.0)
      lines_.fail("expected 0 on the diagonal of a skew-symmetric matrix");
  }

  /// Columns are listed in turn; under a symmetry, from the diagonal down.
  [[nodiscard]] int first_row() const {
    return symmetry_ == "general" ? 0 : col_ + (skew_ ? 1 : 0);
  }

  void read_array_entry() {
    record_.expect(values_, values_, layout_);
    if (const auto entry = value(); entry != 0.0) matrix_.list.push_back({row_, col_, entry});
    if (++row_ == matrix_.rows) {
      ++col_;
      row_ = first_row();
    }
  }

  /// Either triangle may be the one stored, but a pair stored in both would count twice.
  void mirror() {
    if (const auto twice = matrix_.listed_both_ways())
      text_.fail("the matrix is declared " + symmetry_ + ", but lists entry (" +
                 std::to_string(twice->row + 1) + ", " + std::to_string(twice->col + 1) +
                 ") in both triangles; list one of them, or declare it general");
    if (skew_) return matrix_.mirror([](auto value) { return -value; });
    matrix_.symmetric = symmetry_ == "symmetric";
    if (symmetry_ == "hermitian") return matrix_.mirror([](auto value) { return conj(value); });
    matrix_.mirror([](auto value) { return value; });
  }

  const Text& text_;
  Lines lines_;
  Record record_;
  Entries matrix_;
  std::string field_, symmetry_, layout_;
  bool vector_ = false, coordinate_ = false, skew_ = false, plain_ = false;
  std::size_t indices_ = 0, values_ = 0;
  int row_ = 0, col_ = 0;
};

}  // namespace

bool has_matrix_market_banner(const Text& text) {
  Lines lines(text);
  return find_banner(lines);
}

bool is_matrix_market(const Text& text) {
  if (has_matrix_market_banner(text) || lowercase(text.name()).ends_with(".mtx")) return true;
  Lines lines(text);
  if (!lines.next_with_comments() || !lines.line().starts_with("%%")) return false;
  const std::string first = lowercase(lines.line());
  return first.find("coordinate") != std::string::npos || first.find("array") != std::string::npos;
}

Entries read_matrix_market(const Text& text) { return MatrixReader(text).read(); }

}  // namespace support
