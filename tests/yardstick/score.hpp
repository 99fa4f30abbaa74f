// A family of problems whose least value is known, and the count of how its runs end.
#pragma once

#include <cstdint>
#include <functional>
#include <rattleopt/result.hpp>
#include <string>
#include <vector>

namespace yardstick {

namespace ro = rattleopt;
using Eigen::Index;

struct Run {
  ro::Status status;
  bool right;  ///< the value is, whatever the status
  Index evaluations;
};

struct Family {
  std::string name;
  int runs;
  std::function<Run(int seed, std::uint64_t salt)> run;
};

std::vector<Family> drawn_families();
std::vector<Family> degenerate_families();
std::vector<Family> fit_families();
Family nist_regressions(const std::string& path);

}  // namespace yardstick
