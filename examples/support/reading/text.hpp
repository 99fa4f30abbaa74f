// The text layer under every reader: lines, and errors that give the file and the line.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace support {

/// Bad input or usage, which ends a program with the exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline constexpr long long max_file_bytes = 16LL << 30;
inline constexpr long long max_rows = 100'000'000;
inline constexpr long long max_entries = 1'000'000'000;

/// What a reader decided for the user, in whole sentences.
using Notes = std::vector<std::string>;

/// A file as UTF-8 with LF line ends.
class Text {
 public:
  /// `name` is for messages, and so is `formats`, which lists what the program reads.
  Text(std::string name, std::string bytes, std::string_view formats = "numbers");
  /// "-" is the standard input.
  static Text read(const std::string& path, std::string_view formats = "numbers");

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string_view content() const { return content_; }

  [[noreturn]] void fail(const std::string& what) const;
  [[noreturn]] void fail(std::size_t line, const std::string& what) const;

  /// Returns `read()`. It is for a file that does not name its format, and so may be in one that is
  /// not read: an error then also says what is.
  auto or_name_formats(const auto& read) const {
    try {
      return read();
    } catch (const InputError& error) {
      throw InputError(error.what() + what_is_read_);
    }
  }

 private:
  std::string name_, content_, what_is_read_;
};

/// The lines of a text that hold something.
class Lines {
 public:
  explicit Lines(const Text& text) : text_(&text), rest_(text.content()) {}

  /// Moves to the next line, whatever it holds; false at the end.
  bool next_of_any_kind();
  /// Moves to the next line that is not blank; false at the end.
  bool next_with_comments();
  /// Also passes over comments, which begin with #, % or //.
  bool next();

  /// Without surrounding white space.
  [[nodiscard]] std::string_view line() const;
  [[nodiscard]] std::string_view untrimmed() const { return line_; }
  [[nodiscard]] std::size_t number() const { return number_; }
  [[noreturn]] void fail(const std::string& what) const { text_->fail(number_, what); }

 private:
  const Text* text_;
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

/// Also if it holds only separators, as a spreadsheet saves an empty row.
bool is_blank(std::string_view line);
bool is_comment(std::string_view line);
/// Such as a spreadsheet's #DIV/0!.
bool starts_with_cell_error(std::string_view text);
std::string_view trim(std::string_view text);
std::string lowercase(std::string_view text);
/// Replaces bytes that are not UTF-8, and control characters, so that any name can be written out.
std::string printable(std::string_view text);
/// A short, printable excerpt in quotes.
std::string in_quotes(std::string_view text);
/// "line 3", or "lines 3, 4 and 9"; a long list is cut short.
std::string listed(const std::string& noun, const std::vector<std::string>& items);
/// "1 edge", or "5 edges".
std::string counted(std::size_t count, const std::string& noun);

}  // namespace support
