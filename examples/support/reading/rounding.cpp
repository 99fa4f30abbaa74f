#include "support/reading/rounding.hpp"

#include <array>
#include <charconv>
#include <string>

namespace support {

Rounding rounding_of(const Entries& entries) {
  constexpr std::size_t most_samples = 1024;  // which take less time than reading them did
  constexpr int fewest_digits = 5, fewest_decimals = 4;  // no program rounds to fewer unasked
  std::vector<double> magnitudes;
  for (std::size_t k = 0; k < entries.list.size(); k += 1 + entries.list.size() / most_samples) {
    const std::complex<double> value = entries.list[k].value;
    magnitudes.insert(magnitudes.end(), {std::abs(value.real()), std::abs(value.imag())});
  }
  std::ranges::sort(magnitudes);
  magnitudes.erase(std::unique(magnitudes.begin(), magnitudes.end()), magnitudes.end());

  int most = 0, second_most = 0, decimals = 0;
  for (const double magnitude : magnitudes) {
    std::array<char, 32> text{};  // as in 1.25e-03, with the fewest digits that read back
    std::to_chars(text.data(), &text.back(), magnitude, std::chars_format::scientific);
    const auto* const exponent = std::find(text.cbegin(), text.cend(), 'e');
    const int digits = std::max(static_cast<int>(exponent - text.cbegin()) - 1, 1);
    second_most = std::max(second_most, std::min(most, digits));
    most = std::max(most, digits);
    decimals = std::max(decimals, digits - 1 - std::stoi(exponent + 1));
  }
  if (second_most < fewest_digits) return {};
  return {second_most, decimals < fewest_decimals ? 0 : std::pow(10.0, -decimals)};
}

}  // namespace support
