#include "support/reading/entries.hpp"

#include <algorithm>
#include <utility>

namespace support {

std::optional<Entries::Entry> Entries::listed_both_ways() const {
  const auto lower = [](const Entry& entry) { return entry.row > entry.col; };
  if (std::ranges::none_of(list, lower)) return {};
  std::vector<std::pair<int, int>> mirrored;
  for (const Entry& entry : list)
    if (entry.row < entry.col) mirrored.emplace_back(entry.col, entry.row);
  std::ranges::sort(mirrored);
  for (const Entry& entry : list)
    if (std::ranges::binary_search(mirrored, std::pair(entry.row, entry.col))) return entry;
  return {};
}

void Entries::mirror(std::complex<double> (*image)(std::complex<double>)) {
  const std::size_t stored = list.size();
  list.reserve(2 * stored);
  for (std::size_t i = 0; i < stored; ++i) {
    const auto [row, col, value] = list[i];
    if (row != col) list.push_back({col, row, image(value)});
  }
}

}  // namespace support
