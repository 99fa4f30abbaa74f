// Files that a program writes.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "support/program/command_line.hpp"

namespace support {

/// An existing file is replaced only by a complete new one.
class OutputFile {
 public:
  /// Checks at once that the file can be written, so that no long run is lost.
  explicit OutputFile(const std::string& path);
  /// The file that a flag names, if it was given. It may not be the input, or another flag's file.
  OutputFile(const CommandLine& flags, const std::string& flag);

  explicit operator bool() const { return !path_.empty(); }
  void write(std::string_view content) const;

 private:
  [[nodiscard]] bool is_stream() const;
  [[nodiscard]] std::filesystem::path write_draft(std::string_view content) const;
  [[noreturn]] void fail(const std::string& reason) const;

  std::string name_;
  std::filesystem::path path_;
};

}  // namespace support
