// Sums over the coordinates of a point that may be split over processes.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "rattleopt/detail/linear_algebra/sweep.hpp"
#include "rattleopt/detail/utility/end_requests.hpp"

namespace rattleopt::detail {

template <Reduction Processes>
class GlobalSums {
  static constexpr bool distributed = !std::same_as<Processes, SingleProcess>;

 public:
  EndRequests requests{distributed};

  explicit GlobalSums(Processes processes) : processes_(processes) {}

  [[nodiscard]] int rank() const { return processes_.rank(); }

  /// Completes partial sums, in one exchange that also carries the requests.
  template <class Real>
  void exchange([[maybe_unused]] std::span<Real> sums) {
    if constexpr (distributed) requests.exchange_with(processes_, sums);
  }
  template <class Real, std::size_t Count>
  std::array<Real, Count> total(std::array<Real, Count> sums) {
    exchange<Real>(sums);
    return sums;
  }
  auto dot(const auto& a, const auto& b) { return total(std::array{local_dot(a, b)})[0]; }
  auto norm(const auto& a) { return std::sqrt(dot(a, a)); }

 private:
  [[no_unique_address]] Processes processes_;
};

}  // namespace rattleopt::detail
