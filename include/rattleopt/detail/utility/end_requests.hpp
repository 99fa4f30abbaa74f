// Reasons to end a run that one process may know and the others not, such as its clock.
#pragma once

#include "rattleopt/detail/utility/deadline.hpp"
#include "rattleopt/detail/utility/parallel.hpp"

namespace rattleopt::detail {

enum class Request : std::size_t { observer_stops, observer_satisfied, time_is_up };

/// Requests travel with the next exchange of sums, so that they cost no message of their own.
class EndRequests {
 public:
  Deadline deadline;

  explicit EndRequests(bool distributed) : distributed_(distributed) {}

  bool is_distributed() const { return distributed_; }

  /// Makes a request. It cannot be withdrawn, so no later exchange can lose it.
  void make(Request request) {
    (distributed_ ? own_ : agreed_).at(static_cast<std::size_t>(request)) = true;
  }

  /// Whether some process has made this request. The answer is the same on all of them.
  bool agreed(Request request) const { return agreed_.at(static_cast<std::size_t>(request)); }

  void read_clock() {
    if (deadline.has_passed()) make(Request::time_is_up);
  }

  /// Totals up to eight `sums` over the processes, and the requests with them.
  template <class Real>
  void exchange_with(const Reduction auto& processes, std::span<Real> sums) {
    constexpr std::size_t most_sums = 8;
    std::array<Real, kinds + most_sums> message{};
    for (std::size_t k = 0; k < kinds; ++k) message[k] = own_[k] ? 1 : 0;
    for (std::size_t k = 0; k < sums.size(); ++k) message.at(kinds + k) = sums[k];
    processes.sum(std::span<Real>(message.data(), kinds + sums.size()));
    for (std::size_t k = 0; k < kinds; ++k) agreed_[k] = message[k] > 0;
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] = message[kinds + k];
  }

 private:
  static constexpr std::size_t kinds = 3;
  std::array<bool, kinds> own_{}, agreed_{};
  bool distributed_;
};

}  // namespace rattleopt::detail
