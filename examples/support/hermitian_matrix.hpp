// A real symmetric or complex Hermitian matrix from a file.
#pragma once

#include <complex>
#include <variant>

#include "support/sparse_product.hpp"
#include "support/text.hpp"

namespace support {

using HermitianMatrix = std::variant<Sparse<double>, Sparse<std::complex<double>>>;

/// From Matrix Market or delimited text; real unless an entry is not. Asymmetry at the level of
/// rounding is averaged out, and any more is refused with the pair that differs most.
HermitianMatrix read_hermitian_matrix(const Text& text);

}  // namespace support
