#include "support/program/output_file.hpp"

#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#include "support/reading/text.hpp"

namespace support {
namespace {

namespace fs = std::filesystem;

/// Follows links, so that the file is replaced and not the link to it.
fs::path resolved(const std::string& path) {
  std::error_code error;
  const fs::path real = fs::weakly_canonical(fs::absolute(path, error), error);
  return error || path.starts_with("/dev/") ? fs::path(path) : real;
}

/// Returns what went wrong, or nothing.
std::string put(const fs::path& path, const char* mode, std::string_view content) {
  std::FILE* const file = std::fopen(path.string().c_str(), mode);
  bool written = file != nullptr;
  if (written) {
    written =
        content.empty() || std::fwrite(content.data(), 1, content.size(), file) == content.size();
    written = std::fclose(file) == 0 && written;
  }
  return written ? "" : std::generic_category().message(errno);
}

}  // namespace

OutputFile::OutputFile(const std::string& path) {
  if (path.empty()) return;
  path_ = resolved(path == "-" ? "/dev/stdout" : path);
  std::error_code error;
  if (fs::is_directory(path_, error)) fail("it is a folder");
  if (is_stream()) return;
  if (fs::exists(path_, error)) {
    if (const auto reason = put(path_, "ab", ""); !reason.empty()) fail(reason);
  }
  fs::remove(write_draft(""), error);
}

OutputFile::OutputFile(const CommandLine& flags, const std::string& flag)
    : OutputFile(flags.text(flag)) {
  if (path_.empty() || is_stream()) return;
  if (flags.operand() && resolved(*flags.operand()) == path_) fail("it is the input");
  for (const std::string other : {"--output", "--trace", "--plot"}) {
    if (other != flag && flags.has(other) && resolved(flags.text(other)) == path_) {
      fail(other + " names it too");
    }
  }
}

void OutputFile::write(std::string_view content) const {
  if (is_stream()) {
    if (const auto reason = put(path_, "ab", content); !reason.empty()) fail(reason);
    return;
  }
  const fs::path draft = write_draft(content);
  std::error_code error;
  if (const auto old = fs::status(path_, error); fs::exists(old)) {
    fs::permissions(draft, old.permissions(), error);
  }
  fs::rename(draft, path_, error);
  if (!error) return;
  const std::string reason = error.message();
  fs::remove(draft, error);
  fail(reason);
}

bool OutputFile::is_stream() const {
  std::error_code error;
  return path_ == "/dev/stdout" || path_ == "/dev/stderr" || fs::is_other(path_, error);
}

fs::path OutputFile::write_draft(std::string_view content) const {
  fs::path draft = path_.parent_path() / (".draft-" + std::to_string(std::random_device()()));
  if (const auto reason = put(draft, "wbx", content); !reason.empty()) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    fail(reason);
  }
  return draft;
}

void OutputFile::fail(const std::string& reason) const {
  throw InputError(printable(path_.string()) + ": cannot be written: " + reason);
}

}  // namespace support
