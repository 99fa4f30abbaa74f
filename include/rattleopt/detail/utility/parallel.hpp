// Where threads and processes plug in: the split of a loop, and the sum of its partial results.
#pragma once

#include <Eigen/Core>
#include <exception>

#include "rattleopt/detail/utility/numbers.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace rattleopt::detail {

/// Adds partial sums over the processes that share a point, leaving the totals on each.
template <class R>
concept Reduction = requires(const R& reduction, std::span<double> sums) {
  reduction.sum(sums);
  { reduction.rank() } -> std::convertible_to<int>;
};

/// The whole point is here.
struct SingleProcess {
  template <class Real>
  void sum(std::span<Real> /*sums*/) const {}
  static int rank() { return 0; }
};

template <class Real, std::size_t Count>
std::array<Real, Count> total(const Reduction auto& reduction, std::array<Real, Count> sums) {
  reduction.sum(std::span<Real>(sums));
  return sums;
}

/// Below this many coordinates, waking a second thread costs more than it saves.
inline constexpr Eigen::Index threaded_size = 32768;

/// Adds up `work(begin, end)`, an array of sums, over a partition of [0, count), each item standing
/// for `weight` coordinates. The parts and the order of their addition depend on the number of
/// threads alone, so results repeat exactly.
auto sum_over_ranges(Eigen::Index count, [[maybe_unused]] Eigen::Index weight, const auto& work) {
#ifdef _OPENMP
  if (count * weight >= threaded_size && omp_get_max_threads() > 1 && omp_in_parallel() == 0) {
    constexpr int most_parts = 256;
    const int parts = smaller(omp_get_max_threads(), most_parts);
    std::array<decltype(work(count, count)), most_parts> partial;
#pragma omp parallel for schedule(static) num_threads(parts)
    for (int part = 0; part < parts; ++part)
      partial[static_cast<std::size_t>(part)] =
          work(count * part / parts, count * (part + 1) / parts);
    auto sums = partial[0];
    for (std::size_t part = 1; part < static_cast<std::size_t>(parts); ++part)
      for (std::size_t k = 0; k != sums.size(); ++k) sums[k] += partial[part][k];
    return sums;
  }
#endif
  return work(Eigen::Index{0}, count);
}

/// How many threads should share `count` items, if it takes `least` of them to be worth one.
inline Eigen::Index threads_for([[maybe_unused]] Eigen::Index count,
                                [[maybe_unused]] Eigen::Index least) {
#ifdef _OPENMP
  if (omp_in_parallel() == 0 && count >= least) return omp_get_max_threads();
#endif
  return 1;
}

/// Calls `work(i, workspace)` for each i in [0, count), with a workspace for each thread. Of the
/// exceptions that it throws, that of the least i is passed on.
template <class Workspace>
void in_parallel(std::size_t count, const auto& work) {
  std::exception_ptr error;
  std::size_t first_failure = count;
#ifdef _OPENMP
#pragma omp parallel
#endif
  {
    Workspace own;
#ifdef _OPENMP
#pragma omp for schedule(static)
#endif
    for (Eigen::Index k = 0; k < static_cast<Eigen::Index>(count); ++k) {
      const auto i = static_cast<std::size_t>(k);
      try {
        work(i, own);
      } catch (...) {
#ifdef _OPENMP
#pragma omp critical(rattleopt_failure)
#endif
        if (i < first_failure) {
          first_failure = i;
          error = std::current_exception();
        }
      }
    }
  }
  if (error) std::rethrow_exception(error);
}

/// Whether `work(i)` holds for every i in [0, count). It runs for all of them, and must not throw.
bool all_of_indices(Eigen::Index count, Eigen::Index weight, const auto& work) {
  const auto failures = sum_over_ranges(count, weight, [&](Eigen::Index begin, Eigen::Index end) {
    std::array<Eigen::Index, 1> failed{};
    for (Eigen::Index i = begin; i < end; ++i) failed[0] += work(i) ? 0 : 1;
    return failed;
  });
  return failures[0] == 0;
}

}  // namespace rattleopt::detail
