// Running the example programs as a user would, in a scratch folder.
#pragma once

#include <sys/wait.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <string>
#include <vector>

#include "catch.hpp"

inline std::string contents_of(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

inline std::string joined(const std::vector<std::string>& notes) {
  std::string text;
  for (const std::string& note : notes) text += note + '\n';
  return text;
}

struct Output {
  int status;
  std::string out, err;

  /// The i-th number after a JSON key.
  [[nodiscard]] double number(const std::string& key, int i = 0) const {
    INFO(out << err);
    std::size_t at = out.find('"' + key + "\": ");
    REQUIRE(at != std::string::npos);
    for (at += key.size() + 4; i > 0; --i) at = out.find(',', at) + 1;
    return std::stod(out.substr(out[at] == '[' ? at + 1 : at));
  }
};

class Scratch {
 public:
  Scratch() { std::filesystem::create_directories(folder_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  void write(const std::string& name, const std::string& text) const {
    std::ofstream(folder_ / name, std::ios::binary) << text;
  }
  [[nodiscard]] std::string read(const std::string& name) const {
    return contents_of(folder_ / name);
  }

  /// A shell command, with the examples on its PATH.
  [[nodiscard]] Output run(const std::string& command) const {
    const std::string line = "cd '" + folder_.string() +
                             "' && PATH='" RATTLEOPT_EXAMPLES_DIR "':\"$PATH\" && (" + command +
                             ") >stdout.txt 2>stderr.txt";
    const int status = std::system(line.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("stdout.txt"), read("stderr.txt")};
  }

  /// One that must converge.
  [[nodiscard]] Output solve(const std::string& command) const {
    Output output = run(command + " --json");
    INFO(command << '\n' << output.out << output.err);
    REQUIRE(output.status == 0);
    return output;
  }

  /// One that must be refused; gives the reason.
  [[nodiscard]] std::string refusal(const std::string& command) const {
    const Output output = run(command);
    INFO(command << '\n' << output.out << output.err);
    CHECK(output.status == 2);
    return output.err;
  }

 private:
  std::filesystem::path folder_ = std::filesystem::temp_directory_path() /
                                  ("rattleopt-" + std::to_string(std::random_device()()));
};

inline std::string data_path(const std::string& name) { return RATTLEOPT_DATA_DIR "/" + name; }
inline std::string data_argument(const std::string& name) { return " '" + data_path(name) + "'"; }

/// The rows of a tab-separated file of reference values, below its header.
inline std::vector<std::vector<std::string>> reference_rows(const std::string& name) {
  std::ifstream file(data_path(name));
  std::vector<std::vector<std::string>> rows;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, '\t');) rows.back().push_back(cell);
  }
  REQUIRE(!rows.empty());
  return rows;
}

inline auto relatively(double expected, double tolerance) {
  return near(expected, tolerance * std::abs(expected));
}
