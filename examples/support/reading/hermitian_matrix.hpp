// A real symmetric or complex Hermitian matrix from a file.
#pragma once

#include <complex>
#include <variant>

#include "support/problems/sparse_product.hpp"
#include "support/reading/table.hpp"

namespace support {

using HermitianMatrix = std::variant<Sparse<double>, Sparse<std::complex<double>>>;

/// From Matrix Market or delimited text; real unless an entry is not. Asymmetry at the level of
/// rounding is averaged out, and any more is refused with the pair that differs most.
HermitianMatrix read_hermitian_matrix(const Text& text, const TableHints& hints, Notes& notes);
HermitianMatrix read_hermitian_matrix(const Text& text);

/// Negates the matrix for its `largest` eigenvalues, and scales it by a power of two if its squares
/// would leave the range of double. Returns the factor.
template <class Scalar>
double orient_and_scale(Sparse<Scalar>& matrix, bool largest) {
  constexpr int safe_exponent = 100;
  const double size = matrix.nonZeros() > 0 ? matrix.coeffs().abs().maxCoeff() : 0;
  const int exponent = size > 0 ? std::ilogb(size) : 0;
  const double factor = std::ldexp(
      largest ? -1 : 1, std::abs(exponent) > safe_exponent ? -std::max(exponent, -1022) : 0);
  matrix *= factor;
  return factor;
}

/// At most the norm of a Hermitian matrix, and near it.
template <class Scalar>
double longest_row(const Sparse<Scalar>& matrix) {
  return std::sqrt((matrix.cwiseAbs2() * Eigen::VectorXd::Ones(matrix.cols())).maxCoeff());
}

}  // namespace support
