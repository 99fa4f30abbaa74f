#include "support/reading/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

namespace support {
namespace {

template <class T>
std::errc parse_whole(std::string_view token, T& value) {
  const auto [end, error] = std::from_chars(token.data(), token.data() + token.size(), value);
  return end == token.data() + token.size() ? error : std::errc::invalid_argument;
}

bool all_digits(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

}  // namespace

std::optional<double> parse_real(std::string_view token) {
  double value = 0;
  if (parse_whole(token, value) == std::errc{}) return value;
  if (token.starts_with('+') && !token.starts_with("+-")) token.remove_prefix(1);
  if (token.ends_with(',')) return {};
  std::string plain(token);
  for (char& c : plain) {
    if (c == 'd' || c == 'D' || c == 'E') c = 'e';
    if (c == ',') c = '.';
  }
  const std::errc error = parse_whole(plain, value);
  if (error == std::errc{}) return value;
  if (error != std::errc::result_out_of_range) return {};
  const bool tiny =
      plain.find("e-") != std::string::npos ||
      (plain.find('e') == std::string::npos && plain.find('.') < plain.find_first_of("123456789"));
  return tiny ? 0 : std::numeric_limits<double>::infinity();
}

std::optional<long long> parse_integer(std::string_view token) {
  long long integer = 0;
  if (parse_whole(token, integer) == std::errc{}) return integer;
  if (has_ambiguous_comma(token)) return {};
  const auto real = parse_real(token);
  if (!real || !std::isfinite(*real) || *real != std::floor(*real)) return {};
  return static_cast<long long>(std::clamp(*real, -9e18, 9e18));
}

bool has_ambiguous_comma(std::string_view token) {
  if (token.starts_with('-') || token.starts_with('+')) token.remove_prefix(1);
  const std::size_t comma = token.find(',');
  return comma >= 1 && comma <= 3 && token.size() == comma + 4 && token.front() != '0' &&
         all_digits(token.substr(0, comma)) && all_digits(token.substr(comma + 1));
}

std::string format(double value, int digits) {
  std::array<char, 40> text{};
  char* const first = text.data();
  char* const last = first + text.size();
  return {first, digits == 0
                     ? std::to_chars(first, last, value).ptr
                     : std::to_chars(first, last, value, std::chars_format::general, digits).ptr};
}

}  // namespace support
