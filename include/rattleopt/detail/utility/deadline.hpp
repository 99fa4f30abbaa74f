// The time by which a run must end, for the loops inside a step as well.
#pragma once

#include <chrono>

#include "rattleopt/detail/utility/numbers.hpp"

namespace rattleopt::detail {

using Clock = std::chrono::steady_clock;

struct Deadline {
  Clock::time_point began{};
  double max_seconds = infinity<double>;

  double seconds() const { return std::chrono::duration<double>(Clock::now() - began).count(); }
  bool has_passed() const { return is_finite(max_seconds) && seconds() >= max_seconds; }

  /// However short the limit, a small problem gets the time to find a feasible start.
  Deadline for_start() const {
    constexpr double least_seconds = 0.1;
    return {began, larger(max_seconds, least_seconds)};
  }
};

}  // namespace rattleopt::detail
