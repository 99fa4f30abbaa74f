// Flags, --help, and the frame of every example's main().
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace support {

struct Flag {
  std::string name;   ///< with its dashes
  std::string value;  ///< what it takes, such as "N" or "left|right"; empty for a switch
  std::string help;
};

struct Usage {
  std::string program;
  std::string operand;  ///< the one argument that is not a flag, if there is one
  std::string summary;
  std::vector<Flag> flags;  ///< besides --seed, --json and --help
};

/// Whatever is wrong throws an `InputError` that names the flag.
class CommandLine {
 public:
  CommandLine(Usage usage, const std::vector<std::string>& arguments);

  [[nodiscard]] const std::optional<std::string>& operand() const { return operand_; }
  [[nodiscard]] bool has(const std::string& flag) const { return values_.contains(flag); }
  /// The last value given.
  [[nodiscard]] std::string text(const std::string& flag, const std::string& otherwise = "") const;
  [[nodiscard]] std::vector<std::string> all(const std::string& flag) const;
  /// Finite and not negative.
  [[nodiscard]] double real(const std::string& flag, double otherwise) const;
  [[nodiscard]] long long integer(const std::string& flag, long long otherwise,
                                  long long least) const;
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] std::string help() const;

 private:
  [[nodiscard]] const Flag& find(const std::string& name) const;

  Usage usage_;
  std::optional<std::string> operand_;
  std::map<std::string, std::vector<std::string>> values_;
};

long long integer_argument(const std::string& name, const std::string& text, long long least);

/// Parses the arguments and returns `body`'s exit status, or reports an error and returns 2.
int run_program(const Usage& usage, int argc, char** argv,
                const std::function<int(const CommandLine&)>& body);

}  // namespace support
