#include "support/reading/hermitian_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/table.hpp"

namespace support {
namespace {

Entries entries_of(const Table& table) {
  const std::size_t width = table.names.size();
  const auto at = [&](std::size_t i, std::size_t j) { return table.values[i * width + j]; };
  const auto numbered = [](std::size_t count, const auto& cell) {
    for (std::size_t k = 0; k < count; ++k) {
      if (cell(k) != cell(0) + static_cast<double>(k)) return false;
    }
    return cell(0) == 0 || cell(0) == 1;
  };
  // One row or column too many, that counts 1, 2, 3, ..., holds labels.
  const std::size_t top =
      table.rows == width + 1 && width > 1 && numbered(width, [&](auto j) { return at(0, j); }) ? 1
                                                                                                : 0;
  const std::size_t left = width == table.rows + 1 && table.rows > 1 &&
                                   numbered(table.rows, [&](auto i) { return at(i, 0); })
                               ? 1
                               : 0;

  Entries entries{static_cast<int>(table.rows - top), static_cast<int>(width - left), {}};
  for (std::size_t i = top; i < table.rows; ++i) {
    for (std::size_t j = left; j < width; ++j) {
      if (at(i, j) == 0) continue;
      entries.list.push_back({static_cast<int>(i - top), static_cast<int>(j - left), at(i, j)});
    }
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
  const Entries entries =
      is_matrix_market(text) ? read_matrix_market(text) : entries_of(read_table(text));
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
