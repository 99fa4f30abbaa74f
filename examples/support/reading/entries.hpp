// A matrix as a list of entries, which is what every reader of matrices returns.
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace support {

/// Rows and columns are counted from 0. Entries at one place add up.
struct Entries {
  struct Entry {
    int row, col;
    std::complex<double> value;
  };
  int rows = 0, cols = 0;
  std::vector<Entry> list;
  bool symmetric = false;  ///< known to be, as one triangle was made from the other

  /// An entry off the diagonal whose mirror image is listed too.
  [[nodiscard]] std::optional<Entry> listed_both_ways() const;
  /// Adds `image(value)` across the diagonal from each entry that is off it.
  void mirror(std::complex<double> (*image)(std::complex<double>));
};

}  // namespace support
