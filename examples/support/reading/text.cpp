#include "support/reading/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "support/reading/formats.hpp"

namespace support {
namespace {

using namespace std::string_view_literals;
using Signature = std::pair<std::string_view, std::string_view>;

void append_utf8(std::string& text, std::uint32_t code) {
  const int tail = (code >= 0x80 ? 1 : 0) + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  constexpr std::array<std::uint32_t, 4> leads{0x00, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(leads.at(static_cast<std::size_t>(tail)) | (code >> (6 * tail)));
  for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
}

struct WideEncoding {
  std::size_t width;  ///< bytes in a code unit; 1 if the text is not wide
  bool big_endian;
};

/// From the byte-order mark, or from where the zero bytes of the first character are.
WideEncoding encoding_of(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes.substr(2, 2) == "\0\0"sv) return {4, false};
  if (bytes.size() >= 4 && bytes.starts_with("\0\0"sv)) return {4, true};
  if (bytes.starts_with("\xff\xfe") || (bytes.size() >= 2 && bytes[1] == 0)) return {2, false};
  if (bytes.starts_with("\xfe\xff") || (bytes.size() >= 2 && bytes[0] == 0)) return {2, true};
  return {1, false};
}

std::string narrow(std::string_view bytes, WideEncoding encoding) {
  std::string text;
  std::uint32_t high_surrogate = 0;
  for (std::size_t at = 0; at + encoding.width <= bytes.size(); at += encoding.width) {
    std::uint32_t code = 0;
    for (std::size_t i = 0; i < encoding.width; ++i) {
      const std::size_t byte = encoding.big_endian ? i : encoding.width - 1 - i;
      code = (code << 8) | static_cast<unsigned char>(bytes[at + byte]);
    }
    if (code >= 0xd800 && code < 0xdc00) {
      high_surrogate = code;
      continue;
    }
    if (code >= 0xdc00 && code < 0xe000 && high_surrogate != 0) {
      code = 0x10000 + ((high_surrogate - 0xd800) << 10) + (code - 0xdc00);
    }
    high_surrogate = 0;
    append_utf8(text, code <= 0x10ffff ? code : 0xfffd);
  }
  return text;
}

/// Turns what editors and spreadsheets put in place of plain characters back into them.
void simplify(std::string& text) {
  constexpr std::array replacements{
      Signature{"\r\r\n", "\n"},      Signature{"\r\n", "\n"},
      Signature{"\r", "\n"},          Signature{"\x1a", ""},           // the DOS end of file
      Signature{"\xef\xbb\xbf", ""},  Signature{"\xe2\x80\x8b", ""},   // byte-order mark, no width
      Signature{"\xc2\xa0", " "},     Signature{"\xe2\x80\xaf", " "},  // spaces that do not break
      Signature{"\xe2\x88\x92", "-"}, Signature{"\f", " "}};
  const auto is_plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; };
  auto length =
      static_cast<std::size_t>(std::find_if_not(text.begin(), text.end(), is_plain) - text.begin());
  for (std::size_t at = length; at < text.size();) {
    const auto* match = replacements.end();
    if (!is_plain(text[at])) {
      const std::string_view rest = std::string_view(text).substr(at);
      match = std::find_if(replacements.begin(), replacements.end(),
                           [&](auto r) { return rest.starts_with(r.first); });
    }
    if (match == replacements.end()) {
      text[length++] = text[at++];
    } else {
      at += match->first.size();
      for (const char c : match->second) text[length++] = c;
    }
  }
  text.resize(length);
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

Text::Text(std::string name, std::string bytes)
    : name_(std::move(name)), content_(std::move(bytes)) {
  if (const auto advice = advice_on_binary(content_); !advice.empty()) fail(advice);
  if (const WideEncoding encoding = encoding_of(content_); encoding.width > 1) {
    if (content_.size() % encoding.width != 0) fail("this is a binary file, or cut-off UTF-16");
    content_ = narrow(content_, encoding);
  }
  if (content_.find('\0') != std::string::npos) fail("this is a binary file, not text");
  simplify(content_);
}

Text Text::read(const std::string& path) {
  const bool standard_input = path == "-";
  const std::string name = standard_input ? "standard input" : printable(path);
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> opened(
      standard_input ? nullptr : std::fopen(path.c_str(), "rb"), close);
  std::FILE* const file = standard_input ? stdin : opened.get();

  std::string bytes;
  std::error_code no_size;
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  if (!no_size && !standard_input && size <= max_file_bytes) bytes.reserve(size);
  std::array<char, 1 << 16> block{};
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
    if (std::ssize(bytes) > max_file_bytes) throw InputError(name + ": larger than 16 GiB");
    if (std::string_view(bytes).substr(0, 64).find("\0\0\0\0\0\0\0\0"sv) != std::string::npos) {
      break;
    }
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw InputError(name + ": cannot be read: " + std::generic_category().message(errno));
  }
  return {name, std::move(bytes)};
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
  while (next_of_any_kind()) {
    if (!is_blank(line_)) return true;
  }
  return false;
}

bool Lines::next() {
  while (next_with_comments()) {
    if (!is_comment(line())) return true;
  }
  return false;
}

std::string_view Lines::line() const { return trim(line_); }

bool is_blank(std::string_view line) {
  return line.find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

bool is_comment(std::string_view line) {
  if (!line.starts_with('#')) {
    return line.starts_with('%') || line.starts_with("//") || line.starts_with("```");
  }
  // A spreadsheet's errors, and the heading of its row numbers, are cells.
  return !starts_with_cell_error(line) && !line.starts_with("#,") && !line.starts_with("#;");
}

bool starts_with_cell_error(std::string_view text) {
  constexpr std::array errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  return std::any_of(errors.begin(), errors.end(),
                     [=](const char* error) { return text.starts_with(error); });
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
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i) {
    text += (i == 0 ? "" : (i + 1 == items.size() ? " and " : ", ")) + items[i];
  }
  return items.size() > most ? text + " and " + std::to_string(items.size() - most) + " more"
                             : text;
}

std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace support
