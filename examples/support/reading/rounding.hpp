// How finely the numbers of a file were written.
#pragma once

#include <algorithm>
#include <cmath>

#include "support/reading/entries.hpp"

namespace support {

struct Rounding {
  int digits = 0;       ///< significant ones; 0 if the numbers are taken for exact
  double absolute = 0;  ///< a unit in the last place, if the file has a fixed number of decimals

  /// A unit in the last place, as a share of the number, at most.
  [[nodiscard]] double share() const { return digits == 0 ? 0 : std::pow(10.0, 1 - digits); }
  [[nodiscard]] double of(double magnitude) const {
    return std::max(share() * magnitude, absolute);
  }
};

/// From the most digits that two different magnitudes need, so that one mistyped number shows
/// nothing. Short numbers are exact.
Rounding rounding_of(const Entries& entries);

}  // namespace support
