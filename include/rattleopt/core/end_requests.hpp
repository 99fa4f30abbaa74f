// Reasons to end a run that one process may know and the others not, such as its clock.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "rattleopt/algebra/parallel.hpp"

namespace rattleopt::detail {

enum class Request : std::size_t { observer_stops, observer_satisfied, time_is_up };

/// Requests travel with the next exchange of sums, so that they cost no message of their own.
template <class Real, bool Distributed>
class EndRequests {
 public:
  /// It cannot be withdrawn, so no later exchange can lose it.
  void make(Request request) { own_.at(static_cast<std::size_t>(request)) = 1; }

  /// The same on every process.
  [[nodiscard]] bool agreed(Request request) const {
    return (Distributed ? all_ : own_).at(static_cast<std::size_t>(request)) > 0;
  }

  /// Totals `sums` over the processes, and the requests with them.
  template <std::size_t Count>
  std::array<Real, Count> exchange_with(const Reduction auto& processes,
                                        std::array<Real, Count> sums) {
    std::array<Real, Count + kinds> message{};
    std::copy_n(own_.begin(), kinds, std::copy_n(sums.begin(), Count, message.begin()));
    message = total(processes, message);
    std::copy_n(message.begin(), Count, sums.begin());
    std::copy_n(message.begin() + Count, kinds, all_.begin());
    return sums;
  }

 private:
  static constexpr std::size_t kinds = 3;
  std::array<Real, kinds> own_{}, all_{};
};

}  // namespace rattleopt::detail
