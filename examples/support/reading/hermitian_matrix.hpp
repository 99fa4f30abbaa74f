// A real symmetric or complex Hermitian matrix from a file.
#pragma once

#include <complex>
#include <variant>

#include "support/problems/sparse_product.hpp"
#include "support/reading/rounding.hpp"
#include "support/reading/table.hpp"
#include "support/reading/triplets.hpp"

namespace support {

using HermitianMatrix = std::variant<Sparse<double>, Sparse<std::complex<double>>>;

inline constexpr const char* matrix_formats =
    "Matrix Market, a table, or triplets ROW COLUMN VALUE";

struct MatrixFile {
  HermitianMatrix matrix;
  Rounding rounding;
};

/// From Matrix Market, triplets or a table; real unless an entry is not. Asymmetry at the level of
/// rounding is averaged out, and any more is refused with the pair that differs most. If
/// `numbering` gives the size, one column or row of that length is the diagonal.
MatrixFile read_hermitian_matrix(const Text& text, const TableHints& hints, Numbering& numbering,
                                 Notes& notes);
HermitianMatrix read_hermitian_matrix(const Text& text);

/// Negates the matrix for its `largest` eigenvalues, and scales it by a power of two if its squares
/// would leave the range of double. Returns the factor.
double orient_and_scale(HermitianMatrix& matrix, bool largest);

}  // namespace support
