// The Matrix Market exchange format.
#pragma once

#include "support/reading/entries.hpp"
#include "support/reading/text.hpp"

namespace support {

bool has_matrix_market_banner(const Text& text);
/// Whether the text has, or tries to have, a Matrix Market banner.
bool is_matrix_market(const Text& text);

/// Reads every format, field and symmetry, and fills in the triangle that a symmetry implies.
Entries read_matrix_market(const Text& text);

}  // namespace support
