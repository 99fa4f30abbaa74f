#include "support/program/command_line.hpp"

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <new>
#include <numeric>
#include <utility>

#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

void require_choice(const Flag& flag, const std::string& value) {
  if (flag.value.find('|') == std::string::npos) return;
  if (value.find('|') != std::string::npos ||
      ("|" + flag.value + "|").find("|" + value + "|") == std::string::npos) {
    throw InputError(flag.name + " takes " + flag.value + ", not " + in_quotes(value));
  }
}

}  // namespace

CommandLine::CommandLine(Usage usage, const std::vector<std::string>& arguments)
    : usage_(std::move(usage)) {
  usage_.flags.push_back({"--seed", "N", "seed of everything random (default 1)"});
  usage_.flags.push_back({"--json", "", "print one JSON object"});
  usage_.flags.push_back({"--help", "", "print this text"});

  bool flags_ended = false;
  for (auto next = arguments.begin(); next != arguments.end();) {
    const std::string& word = *next++;
    if (!flags_ended && word == "--") {
      flags_ended = true;
    } else if (flags_ended || !word.starts_with('-') || word == "-" || parse_real(word)) {
      if (operand_ || usage_.operand.empty())
        throw InputError("unexpected argument " + in_quotes(word));
      operand_ = word;
    } else {
      const std::size_t equals = word.find('=');
      const bool attached = equals != std::string::npos;
      const Flag& flag = find(word == "-h" ? "--help" : word.substr(0, equals));
      std::string value = attached ? word.substr(equals + 1) : "";
      if (flag.value.empty() && attached) throw InputError(flag.name + " takes no value");
      if (!flag.value.empty()) {
        if (!attached && next != arguments.end() && !next->starts_with("--")) value = *next++;
        if (value.empty()) throw InputError(flag.name + " needs a value: " + flag.value);
        require_choice(flag, value);
      }
      values_[flag.name].push_back(value);
    }
  }
}

const Flag& CommandLine::find(const std::string& name) const {
  const auto distance = [&](const Flag& flag) { return edit_distance(name, flag.name); };
  const Flag& nearest = *std::ranges::min_element(
      usage_.flags, [&](const Flag& a, const Flag& b) { return distance(a) < distance(b); });
  if (nearest.name == name) return nearest;
  throw InputError(
      "unknown flag " + in_quotes(name) +
      (distance(nearest) <= 3 ? "; did you mean " + nearest.name + "?" : "; see --help"));
}

std::string CommandLine::text(const std::string& flag, const std::string& otherwise) const {
  return has(flag) ? values_.at(flag).back() : otherwise;
}

std::vector<std::string> CommandLine::all(const std::string& flag) const {
  return has(flag) ? values_.at(flag) : std::vector<std::string>{};
}

double CommandLine::real(const std::string& flag, double otherwise) const {
  if (!has(flag)) return otherwise;
  const auto value = parse_real(text(flag));
  if (!value || !std::isfinite(*value) || *value < 0 || has_ambiguous_comma(text(flag)))
    throw InputError(flag + " takes a finite number that is not negative, not " +
                     in_quotes(text(flag)));
  return *value;
}

long long CommandLine::integer(const std::string& flag, long long otherwise,
                               long long least) const {
  return has(flag) ? integer_argument(flag, text(flag), least) : otherwise;
}

std::uint64_t CommandLine::seed() const {
  return static_cast<std::uint64_t>(integer("--seed", 1, 0));
}

std::string CommandLine::help() const {
  constexpr std::size_t margin = 24;
  std::string text = "usage: " + usage_.program +
                     (usage_.operand.empty() ? "" : " [" + usage_.operand + "]") + " [flags]\n\n" +
                     usage_.summary + "\n\n";
  for (const Flag& flag : usage_.flags) {
    const std::string head = "  " + flag.name + " " + flag.value;
    text += head;
    text += head.size() < margin ? std::string(margin - head.size(), ' ')
                                 : "\n" + std::string(margin, ' ');
    text += flag.help + "\n";
  }
  return text + "\nExit status: 0 converged, 1 not converged, 2 bad input or usage.\n";
}

long long integer_argument(const std::string& name, const std::string& text, long long least) {
  const auto value = parse_integer(text);
  if (!value || *value < least)
    throw InputError(name + " takes a whole number of at least " + std::to_string(least) +
                     ", not " + in_quotes(text));
  return *value;
}

int run_program(const Usage& usage, int argc, char** argv,
                const std::function<int(const CommandLine&)>& body) {
#ifdef SIGPIPE
  static_cast<void>(
      std::signal(SIGPIPE, SIG_IGN));  // so that a closed pipe is an error like any other
#endif
  try {
    const CommandLine command_line(usage, {argv + std::min(argc, 1), argv + argc});
    int status = 0;
    if (command_line.has("--help")) {
      std::cout << command_line.help();
    } else {
      static_cast<void>(command_line.seed());
      status = body(command_line);
    }
    if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw InputError("the standard output cannot be written");
    return status;
  } catch (const std::bad_alloc&) {
    std::cerr << usage.program << ": there is not enough memory for a problem of this size\n";
  } catch (const std::exception& error) {
    std::cerr << usage.program << ": " << error.what() << '\n';
  }
  return 2;
}

}  // namespace support
