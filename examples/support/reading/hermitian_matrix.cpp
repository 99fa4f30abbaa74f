#include "support/reading/hermitian_matrix.hpp"

#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

Entries read_dense(const Text& text, TableHints hints, Notes& notes, bool square = true) {
  hints.square = square;
  const Table table = read_table(text, hints);
  notes.insert(notes.end(), table.notes.begin(), table.notes.end());
  const std::size_t width = table.names.size();
  Entries entries{static_cast<int>(table.rows), static_cast<int>(width), {}};
  for (std::size_t k = 0; k < table.values.size(); ++k) {
    if (table.values[k] == 0) continue;
    entries.list.push_back(
        {static_cast<int>(k / width), static_cast<int>(k % width), table.values[k]});
  }
  return entries;
}

std::string describe(Eigen::Index i, Eigen::Index j, std::complex<double> value) {
  std::string text =
      "A(" + std::to_string(i + 1) + ", " + std::to_string(j + 1) + ") = " + format(value.real());
  if (value.imag() != 0) text += (value.imag() > 0 ? "+" : "") + format(value.imag()) + "i";
  return text;
}

/// Gives up the list, which is twice as large as the matrix.
template <class Scalar>
void assemble(Entries& entries, Sparse<Scalar>& matrix) {
  /// What Eigen asks of an iterator over triplets, without a copy of them.
  struct Cursor {
    const Entries::Entry* entry;
    const Cursor* operator->() const { return this; }
    Cursor& operator++() {
      ++entry;
      return *this;
    }
    bool operator==(const Cursor&) const = default;
    [[nodiscard]] int row() const { return entry->row; }
    [[nodiscard]] int col() const { return entry->col; }
    [[nodiscard]] Scalar value() const {
      if constexpr (std::is_same_v<Scalar, double>) {
        return entry->value.real();
      } else {
        return entry->value;
      }
    }
  };
  std::vector<Entries::Entry> list = std::move(entries.list);
  std::erase_if(list, [](const auto& entry) { return entry.value == 0.0; });
  matrix.resize(entries.rows, entries.cols);
  matrix.setFromTriplets(Cursor{list.data()}, Cursor{list.data() + list.size()});
}

/// The largest magnitude in each row.
template <class Scalar>
std::vector<double> row_sizes(const Sparse<Scalar>& matrix) {
  std::vector<double> sizes(static_cast<std::size_t>(matrix.rows()));
  for_each_entry(matrix, [&](std::size_t i, std::size_t j, Scalar entry) {
    for (const std::size_t k : {i, j}) sizes[k] = std::max(sizes[k], std::abs(entry));
  });
  return sizes;
}

/// Those that are not 0, in rising order.
std::vector<double> ranked(std::vector<double> sizes) {
  std::erase(sizes, 0.0);
  std::ranges::sort(sizes);
  return sizes;
}

template <class Scalar>
void symmetrize(const Text& text, Sparse<Scalar>& matrix, const Rounding& written,
                const std::string& advice, Notes& notes) {
  constexpr double rounding = 1e-13;
  constexpr double widest_units = 1e6;  // by which the terms of an entry may exceed its lesser row
  const Sparse<Scalar> half_difference = 0.5 * Sparse<Scalar>(matrix.adjoint()) - 0.5 * matrix;
  const std::vector<double> sizes = row_sizes(matrix);
  const std::vector<double> ranks = ranked(sizes);
  // A row that has cancelled holds the rounding of an ordinary one.
  const double ordinary = ranks.empty() ? 0 : ranks[(ranks.size() - 1) / 2];
  double worst = 0;
  bool only_as_written = false;
  Eigen::Index i = 0;
  Eigen::Index j = 0;
  for_each_entry(half_difference, [&](std::size_t row, std::size_t col, Scalar entry) {
    const auto [lesser, greater] = std::minmax(sizes[row], sizes[col]);
    const double size = std::max(ordinary, std::min(greater, widest_units * lesser));
    if (std::abs(entry) <= std::max(worst, rounding * size)) return;
    const Scalar given =
        matrix.coeff(static_cast<Eigen::Index>(row), static_cast<Eigen::Index>(col));
    // One unit in the last place passes, with room for its binary rounding, and two do not.
    if (2 * std::abs(entry) <= 1.5 * written.of(std::abs(given))) {
      only_as_written = true;
      return;
    }
    worst = std::abs(entry);
    i = static_cast<Eigen::Index>(row);
    j = static_cast<Eigen::Index>(col);
  });
  if (worst > 0)
    text.fail(std::string("the matrix is not ") +
              (std::is_same_v<Scalar, double> ? "symmetric: " : "Hermitian: ") +
              describe(i, j, matrix.coeff(i, j)) +
              (i == j ? " is not real" : " but " + describe(j, i, matrix.coeff(j, i))) + advice);
  if (only_as_written)
    notes.push_back("Mirrored entries agree only to the " + std::to_string(written.digits) +
                    " digits with which they were written, and are averaged.");
  matrix += half_difference;
}

/// Reads a file without a banner. A few lines can be a square table as well as triplets, and are
/// then the table.
Entries read_entries(const Text& text, const TableHints& hints, Numbering& numbering, Notes& notes,
                     std::string& advice) {
  const auto triplets = [&] { return read_triplets(text, hints.header, numbering, notes); };
  if (hints.triplets) return *hints.triplets ? triplets() : read_dense(text, hints, notes);
  const Likeness likeness = likeness_to_triplets(text);
  // A banner that is damaged may have stated a symmetry that triplets cannot have.
  if (is_matrix_market(text)) {
    const bool damaged = text.content().starts_with("%%");
    return likeness == Likeness::none || damaged ? read_matrix_market(text) : triplets();
  }
  if (likeness == Likeness::only_triplets) return triplets();
  Notes said;
  Entries table;
  try {
    table = read_dense(text, hints, said);
  } catch (const InputError&) {
    if (likeness == Likeness::none) throw;
    return triplets();
  }
  const bool fits =
      table.rows == table.cols && (numbering.rows == 0 || numbering.rows == table.rows);
  if (likeness != Likeness::none && !fits) return triplets();
  // A diagonal may stand beside the labels of its rows, which no square shape shows.
  if (table.cols == 2 && table.rows > 2 && numbering.rows > 0)
    table = read_dense(text, hints, said = {}, false);
  if (table.cols == 3 || table.cols == 5 || likeness != Likeness::none)
    advice = "; if each line is one entry, give --format triplets";
  if (likeness != Likeness::none) said.push_back("Read as a dense table" + advice + ".");
  notes.insert(notes.end(), said.begin(), said.end());
  return table;
}

}  // namespace

HermitianMatrix read_hermitian_matrix(const Text& text) {
  Numbering numbering;
  Notes unread;
  return read_hermitian_matrix(text, {}, numbering, unread).matrix;
}

MatrixFile read_hermitian_matrix(const Text& text, const TableHints& hints, Numbering& numbering,
                                 Notes& notes) {
  std::string advice;
  const auto by_its_shape = [&] { return read_entries(text, hints, numbering, notes, advice); };
  Entries entries = has_matrix_market_banner(text) ? read_matrix_market(text)
                                                   : text.or_name_formats(by_its_shape);
  const auto [shorter, longer] = std::minmax({entries.rows, entries.cols});
  if (shorter == 1 && longer > 1 && numbering.rows > 0) {
    for (auto& entry : entries.list) entry.row = entry.col = entry.row + entry.col;
    entries.rows = entries.cols = longer;
    notes.emplace_back("Read as the diagonal of a lumped mass.");
  }
  if (entries.rows != entries.cols || entries.rows == 0)
    text.fail("expected a square matrix that is not empty, found one of " +
              std::to_string(entries.rows) + " x " + std::to_string(entries.cols) + advice);
  numbering.rows = entries.rows;
  // Eigen 3.4 copies a sparse matrix that is moved, so it is made where it will stay.
  MatrixFile file{{}, rounding_of(entries)};
  const bool real =
      std::ranges::all_of(entries.list, [](const auto& entry) { return entry.value.imag() == 0; });
  if (!real) file.matrix.emplace<1>();
  std::visit(
      [&](auto& matrix) {
        assemble(entries, matrix);
        if (!matrix.coeffs().isFinite().all())
          text.fail("repeated entries add up to more than 1.8e308");
        if (matrix.nonZeros() > 0 && !(real && entries.symmetric))
          symmetrize(text, matrix, file.rounding, advice, notes);
      },
      file.matrix);
  return file;
}

double orient_and_scale(HermitianMatrix& matrix, bool largest) {
  constexpr int safe_exponent = 100;
  constexpr int highest_exponent = 400;  // whose square leaves room for sums
  const auto sizes = ranked(std::visit([](const auto& m) { return row_sizes(m); }, matrix));
  // The middle of the rows' sizes becomes 1, so that a penalty does not push the rest to underflow.
  const int top = sizes.empty() ? 0 : std::ilogb(sizes.back());
  const int bottom = sizes.empty() ? 0 : std::ilogb(sizes.front());
  const int middle = std::max({(top + bottom) / 2, top - highest_exponent, -1022});
  const bool safe = std::abs(middle) <= safe_exponent && top <= highest_exponent;
  const double factor = std::ldexp(largest ? -1 : 1, safe ? 0 : -middle);
  std::visit([=](auto& m) { m.coeffs() *= factor; }, matrix);
  return factor;
}

}  // namespace support
