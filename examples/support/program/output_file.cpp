#include "support/program/output_file.hpp"

#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

namespace fs = std::filesystem;

/// The N of a path that has been resolved to /dev/fd/N or /proc/.../fd/N.
std::optional<long long> descriptor_of(const fs::path& path) {
  const fs::path folder = path.parent_path();
  const bool listed =
      folder == "/dev/fd" || (folder.string().starts_with("/proc/") && folder.filename() == "fd");
  return listed ? parse_integer(path.filename().string()) : std::nullopt;
}

/// Follows links, also to a file that is not there yet, so that the file is replaced and not the
/// link.
fs::path resolved(const std::string& name) {
  constexpr int most_links = 40;
  std::error_code error;
  fs::path path = fs::absolute(name, error);
  for (int links = 0; links < most_links; ++links) {
    const fs::path folder = fs::weakly_canonical(path.parent_path(), error);
    if (error) break;
    path = folder / path.filename();
    if (descriptor_of(path) || !fs::is_symlink(path, error)) break;
    path = folder / fs::read_symlink(path, error);
  }
  return path;
}

/// A descriptor is shared rather than opened again, so that what others write to it stays in order.
std::FILE* open_file(const fs::path& path, const char* mode) {
#if __has_include(<unistd.h>)
  if (const auto descriptor = descriptor_of(path))
    return fdopen(dup(static_cast<int>(*descriptor)), "wb");
#endif
  return std::fopen(path.string().c_str(), mode);
}

/// Returns what went wrong, or nothing.
std::string put(const fs::path& path, const char* mode, std::string_view content) {
  std::FILE* const file = open_file(path, mode);
  bool written = file != nullptr;
  if (written) {
    written =
        content.empty() || std::fwrite(content.data(), 1, content.size(), file) == content.size();
    written = std::fclose(file) == 0 && written;
  }
  return written ? "" : std::generic_category().message(errno);
}

}  // namespace

OutputFile::OutputFile(const std::string& path) : name_(printable(path)) {
  if (path.empty()) return;
  path_ = resolved(path == "-" ? "/dev/stdout" : path);
  std::error_code error;
  if (fs::is_directory(path_, error)) fail("it is a folder");
  if (fs::is_symlink(path_, error) && !descriptor_of(path_)) fail("its links go round in a circle");
  // Opening a pipe by its name would wait for its reader, and closing it would end the reading.
  if (descriptor_of(path_) || fs::is_regular_file(path_, error)) {
    if (const auto reason = put(path_, "ab", ""); !reason.empty()) fail(reason);
  }
  if (!is_stream()) fs::remove(write_draft(""), error);
}

OutputFile::OutputFile(const CommandLine& flags, const std::string& flag)
    : OutputFile(flags.text(flag)) {
  if (path_.empty() || is_stream()) return;
  for (const std::string& input : {flags.operand().value_or(""), flags.text("--mass")})
    if (!input.empty() && resolved(input) == path_) fail("it is the input");
  for (const std::string other : {"--output", "--trace", "--plot"}) {
    if (other != flag && flags.has(other) && resolved(flags.text(other)) == path_)
      fail(other + " names it too");
  }
}

void OutputFile::write(std::string_view content) const {
  if (is_stream()) {
    if (const auto reason = put(path_, "ab", content); !reason.empty()) fail(reason);
    return;
  }
  const fs::path draft = write_draft(content);
  std::error_code error;
  if (const auto old = fs::status(path_, error); fs::exists(old))
    fs::permissions(draft, old.permissions(), error);
  fs::rename(draft, path_, error);
  if (!error) return;
  const std::string reason = error.message();
  fs::remove(draft, error);
  fail(reason);
}

bool OutputFile::is_stream() const {
  std::error_code error;
  return descriptor_of(path_) || fs::is_other(path_, error);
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
  throw InputError(name_ + ": cannot be written: " + reason);
}

}  // namespace support
