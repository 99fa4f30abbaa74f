#include "support/reading/numbers.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <limits>

namespace support {
namespace {

template <class T>
std::errc parse_whole(std::string_view token, T& value) {
  const auto [end, error] = std::from_chars(token.data(), token.data() + token.size(), value);
  return end == token.data() + token.size() ? error : std::errc::invalid_argument;
}

#ifndef __cpp_lib_to_chars
/// libc++ has no from_chars for doubles before version 20. This holds strtod to the same grammar.
std::errc parse_whole(std::string_view token, double& value) {
  const bool foreign = token.find_first_of(",xX \t\n\v") != std::string_view::npos;
  if (token.empty() || token.starts_with('+') || foreign) return std::errc::invalid_argument;
  std::string local(token);
  if (const auto point = local.find('.'); point != std::string::npos) {
    local.replace(point, 1, std::localeconv()->decimal_point);
  }
  char* end = nullptr;
  errno = 0;
  value = std::strtod(local.c_str(), &end);
  if (end != local.c_str() + local.size()) return std::errc::invalid_argument;
  const bool lost = errno == ERANGE && (value == 0 || std::isinf(value));
  return lost ? std::errc::result_out_of_range : std::errc{};
}
#endif

bool all_digits(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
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
