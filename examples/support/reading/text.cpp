#include "support/reading/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>
#include <utility>

namespace support {
namespace {

/// Makes each line end an LF, drops byte-order marks, and turns what editors and spreadsheets put
/// in place of plain characters back into them.
void simplify(std::string& text) {
  static const std::vector<std::pair<std::string_view, std::string_view>> replacements{
      {"\r\r\n", "\n"},     {"\r\n", "\n"},        {"\r", "\n"},
      {"\f", " "},          {"\x1a", ""},           // DOS's end of file
      {"\xef\xbb\xbf", ""}, {"\xe2\x80\x8b", ""},   // the byte-order mark, and a space of no width
      {"\xc2\xa0", " "},    {"\xe2\x80\xaf", " "},  // spaces that do not break
      {"\xe2\x88\x92", "-"}};
  const auto is_plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; };
  auto written = std::ranges::find_if_not(text, is_plain);
  for (std::string_view rest(written, text.end()); !rest.empty();) {
    std::pair found{rest.substr(0, 1), rest.substr(0, 1)};
    const auto begins_rest = [&](const auto& pair) { return rest.starts_with(pair.first); };
    const auto match =
        is_plain(rest[0]) ? replacements.end() : std::ranges::find_if(replacements, begins_rest);
    if (match != replacements.end()) found = *match;
    for (const char c : found.second) *written++ = c;
    rest.remove_prefix(found.first.size());
  }
  text.erase(written, text.end());
}

/// The length of the printable UTF-8 character that `text` begins with, or 0.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return byte(0) >= ' ' && byte(0) != 0x7f ? 1 : 0;
  const std::size_t length = byte(0) >= 0xf0 ? 4 : (byte(0) >= 0xe0 ? 3 : 2);
  if (byte(0) < 0xc2 || byte(0) > 0xf4 || text.size() < length) return 0;
  std::uint32_t code = byte(0) & (0x7fU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
    code = (code << 6) | (byte(i) & 0x3fU);
  }
  constexpr std::array<std::uint32_t, 5> least{0, 0, 0xa0, 0x800, 0x10000};
  const bool excluded = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  return code >= least.at(length) && code <= 0x10ffff && !excluded ? length : 0;
}

}  // namespace

Text::Text(std::string name, std::string bytes, std::string_view formats)
    : name_(std::move(name)),
      content_(std::move(bytes)),
      what_is_read_(". This program reads " + std::string(formats) + ", as UTF-8 text") {
  if (content_.find('\0') != std::string::npos)
    fail("the file is binary, compressed or in UTF-16, which iconv converts" + what_is_read_);
  simplify(content_);
}

Text Text::read(const std::string& path, std::string_view formats) {
  const bool piped = path == "-";
  const std::string name = piped ? "standard input" : printable(path);
  std::error_code no_size;
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  const auto require_within_limit = [&](std::uintmax_t count) {
    if (count > max_file_bytes) throw InputError(name + ": larger than 16 GiB");
  };
  require_within_limit(no_size ? 0 : size);
  std::string bytes;
  bytes.reserve(no_size ? 0 : size);
  if (piped) std::ios::sync_with_stdio(false);  // or std::cin reads one byte at a time
  std::filebuf file;
  std::istream input(piped ? std::cin.rdbuf() : file.open(path, std::ios::in | std::ios::binary));
  // Text has no zero byte, so this reads all of it, and little of anything else.
  if (std::getline(input, bytes, '\0').good()) bytes += '\0';
  if (input.bad())
    throw InputError(name + ": cannot be read: " + std::generic_category().message(errno));
  require_within_limit(bytes.size());
  return {name, std::move(bytes), formats};
}

void Text::fail(const std::string& what) const { throw InputError(name_ + ": " + what); }

void Text::fail(std::size_t line, const std::string& what) const {
  throw InputError(name_ + ": line " + std::to_string(std::max<std::size_t>(line, 1)) + ": " +
                   what);
}

bool Lines::next_of_any_kind() {
  const std::size_t end = std::min(rest_.find('\n'), rest_.size());
  line_ = rest_.substr(0, end);
  if (rest_.empty()) return false;
  rest_.remove_prefix(std::min(end + 1, rest_.size()));
  ++number_;
  return true;
}

bool Lines::next_with_comments() {
  while (next_of_any_kind())
    if (!is_blank(line_)) return true;
  return false;
}

bool Lines::next() {
  while (next_with_comments())
    if (!is_comment(line())) return true;
  return false;
}

std::string_view Lines::line() const { return trim(line_); }

bool is_blank(std::string_view line) {
  return line.find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

bool is_comment(std::string_view line) {
  if (!line.starts_with('#'))
    return line.starts_with('%') || line.starts_with("//") || line.starts_with("```");
  // A spreadsheet's errors, and the heading of its row numbers, are cells.
  return !starts_with_cell_error(line) && !line.starts_with("#,") && !line.starts_with("#;");
}

bool starts_with_cell_error(std::string_view text) {
  constexpr std::array errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  return std::ranges::any_of(errors, [=](const char* error) { return text.starts_with(error); });
}

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    result += length > 0 ? text.substr(0, length) : (text.front() == '\t' ? " " : "?");
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  return "'" + printable(text.substr(0, longest)) + (text.size() > longest ? "...'" : "'");
}

std::string listed(const std::string& noun, const std::vector<std::string>& items) {
  constexpr std::size_t most = 12;
  std::string text = noun + (items.size() == 1 ? " " : "s ");
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i)
    text += (i == 0 ? "" : (i + 1 == items.size() ? " and " : ", ")) + items[i];
  return items.size() > most ? text + " and " + std::to_string(items.size() - most) + " more"
                             : text;
}

std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace support
