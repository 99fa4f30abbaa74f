#include "support/reading/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

namespace support {

std::optional<double> parse_real(std::string_view token) {
  if (token.starts_with('+') && !token.starts_with("+-")) token.remove_prefix(1);
  if (token.ends_with(',')) return {};
  // Fortran's exponent and the decimal comma are respelled as C writes them.
  const auto in_c = [](char c) { return c == ',' ? '.' : (c == 'D' || c == 'd' ? 'e' : c); };
  std::string respelled;
  if (std::ranges::any_of(token, [=](char c) { return in_c(c) != c; })) {
    std::ranges::transform(token, std::back_inserter(respelled), in_c);
    token = respelled;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(token.data(), token.data() + token.size(), value);
  if (error == std::errc::invalid_argument || end != token.data() + token.size()) return {};
  if (error == std::errc{}) return value;
  const std::size_t exponent = token.find_first_of("eE");
  const bool tiny = exponent < token.size() ? token[exponent + 1] == '-'
                                            : token.find('.') < token.find_first_of("123456789");
  return tiny ? 0 : std::numeric_limits<double>::infinity();
}

std::optional<long long> parse_integer(std::string_view token) {
  // Digits alone do not pass through a double, which would change an id above 2^53.
  long long integer = 0;
  const auto [end, error] = std::from_chars(token.data(), token.data() + token.size(), integer);
  if (error == std::errc{} && end == token.data() + token.size()) return integer;
  const auto real = has_ambiguous_comma(token) ? std::nullopt : parse_real(token);
  if (!real || !std::isfinite(*real) || *real != std::floor(*real)) return {};
  return static_cast<long long>(std::clamp(*real, -9e18, 9e18));
}

bool has_ambiguous_comma(std::string_view token) {
  if (token.starts_with('-') || token.starts_with('+')) token.remove_prefix(1);
  const std::size_t comma = token.find(',');
  return comma >= 1 && comma <= 3 && token.size() == comma + 4 && token.front() != '0' &&
         std::ranges::count_if(token, [](char c) { return c < '0' || c > '9'; }) == 1;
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
