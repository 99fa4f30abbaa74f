#include "support/reading/hermitian_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

Entries entries_of(const Text& text, TableHints hints, Notes& notes) {
  hints.square = true;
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

template <class Scalar>
Sparse<Scalar> assemble(const Entries& entries) {
  std::vector<Eigen::Triplet<Scalar>> triplets;
  triplets.reserve(entries.list.size());
  for (const auto& [row, col, value] : entries.list) {
    if (value == 0.0) continue;
    if constexpr (std::is_same_v<Scalar, double>) {
      triplets.emplace_back(row, col, value.real());
    } else {
      triplets.emplace_back(row, col, value);
    }
  }
  Sparse<Scalar> matrix(entries.rows, entries.cols);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

template <class Scalar>
Sparse<Scalar> symmetrized(const Text& text, const Sparse<Scalar>& matrix) {
  constexpr double rounding = 1e-13;
  if (matrix.nonZeros() == 0) return matrix;
  if (!matrix.coeffs().isFinite().all()) text.fail("repeated entries add up to more than 1.8e308");
  const Sparse<Scalar> half_difference = 0.5 * Sparse<Scalar>(matrix.adjoint()) - 0.5 * matrix;
  const double largest = matrix.coeffs().abs().maxCoeff();
  double worst = 0;
  Eigen::Index i = 0;
  Eigen::Index j = 0;
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    for (typename Sparse<Scalar>::InnerIterator entry(half_difference, row); entry; ++entry) {
      if (std::abs(entry.value()) <= worst) continue;
      worst = std::abs(entry.value());
      i = row;
      j = entry.col();
    }
  }
  if (worst > rounding * largest) {
    text.fail(std::string("the matrix is not ") +
              (std::is_same_v<Scalar, double> ? "symmetric: " : "Hermitian: ") +
              describe(i, j, matrix.coeff(i, j)) +
              (i == j ? " is not real" : " but " + describe(j, i, matrix.coeff(j, i))));
  }
  return matrix + half_difference;
}

}  // namespace

HermitianMatrix read_hermitian_matrix(const Text& text) {
  Notes unread;
  return read_hermitian_matrix(text, {}, unread);
}

HermitianMatrix read_hermitian_matrix(const Text& text, const TableHints& hints, Notes& notes) {
  const Entries entries =
      is_matrix_market(text) ? read_matrix_market(text) : entries_of(text, hints, notes);
  if (entries.rows != entries.cols || entries.rows == 0) {
    text.fail("expected a square matrix that is not empty, found one of " +
              std::to_string(entries.rows) + " x " + std::to_string(entries.cols));
  }
  if (std::all_of(entries.list.begin(), entries.list.end(),
                  [](const auto& entry) { return entry.value.imag() == 0; })) {
    return symmetrized(text, assemble<double>(entries));
  }
  return symmetrized(text, assemble<std::complex<double>>(entries));
}

}  // namespace support
