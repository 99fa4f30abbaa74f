// Numbers as people write them, read and written the same in every locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace support {

/// Takes +.5, 1.0D+02 and a decimal comma. "nan", "inf" and 1e999 give values that are not finite.
std::optional<double> parse_real(std::string_view token);

/// Takes 12, +12, 12.0 and 1.2e1. Beyond 9e18 the result saturates.
std::optional<long long> parse_integer(std::string_view token);

/// Whether a comma could separate thousands as well as decimals, as in 1,234.
bool has_ambiguous_comma(std::string_view token);

/// With `digits` significant digits or, for 0, the fewest that read back exactly.
std::string format(double value, int digits = 0);

}  // namespace support
