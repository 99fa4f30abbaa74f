// The Matrix Market exchange format.
#pragma once

#include <complex>
#include <vector>

#include "support/reading/text.hpp"

namespace support {

/// A matrix as a list of entries, counted from 0. Entries at one place add up.
struct Entries {
  struct Entry {
    int row;
    int col;
    std::complex<double> value;
  };
  int rows = 0;
  int cols = 0;
  std::vector<Entry> list;
};

bool has_matrix_market_banner(const Text& text);
/// Whether the text has, or tries to have, a Matrix Market banner.
bool is_matrix_market(const Text& text);

/// Reads every format, field and symmetry, and fills in the triangle that a symmetry implies.
Entries read_matrix_market(const Text& text);

}  // namespace support
