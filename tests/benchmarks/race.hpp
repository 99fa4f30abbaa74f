// The harness: timing, the common residual, and our own entry in each race.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <rattleopt/rattleopt.hpp>
#include <string>
#include <vector>

namespace benchmark {

namespace ro = rattleopt;
using Eigen::Index;

struct Settings {
  std::string data;
  std::string only;
  std::uint64_t seed;
  double tolerance;  ///< sets each problem's residual, as a share of the gradient at its start
  bool peers;

  [[nodiscard]] bool wants(const std::string& name) const {
    return name.find(only) != std::string::npos;
  }
};

/// What every solver may spend on a problem. One that needs more has not finished.
inline constexpr Index budget = 10'000;
inline constexpr double budget_seconds = 20;

struct Finish {
  std::string solver;
  double seconds = 0;
  Index evaluations = 0;
  double residual = 0;  ///< |grad| over the one that is asked for, computed outside the solver
  double value = 0;
  double bytes = 0;  ///< at the peak, where that is measured

  /// The margin is for the rounding of that second computation.
  [[nodiscard]] bool arrived() const { return residual <= 1.01; }

  /// Adds a member of a batch.
  void operator+=(const Finish& member) {
    evaluations += member.evaluations;
    residual = member.residual <= residual ? residual : std::fmin(member.residual, HUGE_VAL);
    value += member.value;
  }
};

/// Each problem is in one.
enum class Group {
  tuned_matrices,
  other_matrices,
  factor,
  modes,
  solids,
  manifolds,
  tiny,
  poses,
  poses_on_eigen,
  bundles,
  calibrations,
  programs,
  boxes,
  inequalities
};

struct Race {
  std::string problem;
  Group group;
  Finish ours;
  double cost_share = 0;
  std::vector<Finish> rivals{};
  std::optional<double> least{};  ///< the known value, if there is only one minimum
  double rounding = 0;            ///< of the value
  Index members = 1;              ///< of a batch, whose times and evaluations are summed
  Index left_out = 0;             ///< of a batch, as the peer did not finish them
  double most_seconds = budget_seconds;

  [[nodiscard]] bool finished(const Finish& finish) const {
    constexpr double value_tolerance = 1e-6;
    return finish.arrived() && finish.evaluations <= budget * members &&
           finish.seconds <= most_seconds &&
           (!least || finish.value <= *least + value_tolerance * std::abs(*least) + rounding);
  }
};

using Races = std::vector<Race>;
void race_eigenproblems(const Settings& settings, Races& races);
void race_solids(const Settings& settings, Races& races);
void race_manifold_problems(const Settings& settings, Races& races);
void race_least_squares(const Settings& settings, Races& races);
void race_small_problems(const Settings& settings, Races& races);
void race_programs(const Settings& settings, Races& races);
void race_bounded(const Settings& settings, Races& races);
void race_linear_inequalities(const Settings& settings, Races& races);
void print_report(const Races& races);
/// As SVG.
std::string draw_profile(const Races& races);

inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The shortest of the runs that fit in a tenth of a second.
inline double best_time(const std::function<void()>& run) {
  double best = INFINITY;
  double total = 0;
  while (total < 0.1) {
    const double began = now();
    run();
    const double elapsed = now() - began;
    best = std::min(best, elapsed);
    total += elapsed;
  }
  return best;
}

/// The time of one run, and by how much it raises the resident memory at its peak.
void measure_once(Finish& finish, const std::function<void()>& run);

/// Only a run that arrived is compared, so no other is timed.
inline void time_if_arrived(Finish& finish, const std::function<void()>& run) {
  if (finish.arrived()) finish.seconds = best_time(run);
}

/// Times the parts of a run that are wrapped in it, while it is switched on.
class Stopwatch {
 public:
  template <class Work>
  auto operator()(const Work& work) {
    if (!on_) return work();
    const double began = now();
    const auto value = work();
    seconds_ += now() - began;
    ++laps_;
    return value;
  }

  /// The least time that `run` spends inside, less that of reading the clock.
  double inside(const std::function<void()>& run) {
    constexpr int empty_laps = 10000;
    on_ = true;
    seconds_ = 0;
    for (int i = 0; i < empty_laps; ++i) (*this)([] { return 0; });
    const double overhead = seconds_ / empty_laps;
    double least = INFINITY;
    best_time([&] {
      seconds_ = laps_ = 0;
      run();
      least = std::min(least, seconds_ - laps_ * overhead);
    });
    on_ = false;
    return std::max(least, 0.0);
  }

 private:
  bool on_ = false;
  double seconds_ = 0;
  double laps_ = 0;
};

template <class M, class Cost>
double gradient_norm(const M& manifold, const Cost& cost, const typename M::Point& q) {
  typename M::Point gradient = q;
  cost(q, gradient);
  manifold.project_tangent(q, gradient);
  return ro::detail::array_of(gradient).norm();
}

/// `solve` gives the evaluations and the residual, the latter only when it is asked to.
inline Race our_entry(const Settings& settings, std::string problem, Group group, Stopwatch& watch,
                      const std::function<Finish(bool)>& solve) {
  Race race{std::move(problem), group, solve(true)};
  race.ours.solver = "rattleopt";
  if (!settings.peers || !race.ours.arrived()) return race;
  race.ours.seconds = best_time([&] { solve(false); });
  race.cost_share = std::min(1.0, watch.inside([&] { solve(false); }) / race.ours.seconds);
  return race;
}

/// The gradient norm that is asked for on a problem.
template <class M, class Cost>
double target_for(const Settings& settings, const M& manifold, const Cost& cost,
                  const typename M::Point& start) {
  return settings.tolerance * gradient_norm(manifold, cost, start);
}

inline ro::Options stop_at(double target) {
  return {
      .gradient_tolerance = 0, .absolute_gradient_tolerance = target, .max_evaluations = budget};
}

template <class M, class Cost>
Finish judged(const M& manifold, const Cost& cost, const ro::Result<typename M::Point>& result,
              double target) {
  return {"", 0, result.evaluations, gradient_norm(manifold, cost, result.point) / target,
          result.value};
}

/// Enters a run of ours with default options, which ends by the library's own test and search.
inline void enter_defaults(Race& race, const std::function<Finish(const ro::Options&)>& solve) {
  const ro::Options options{.max_evaluations = budget};
  Finish& finish = race.rivals.emplace_back(solve(options));
  finish.solver = "defaults";
  time_if_arrived(finish, [&] { solve(options); });
}

template <class Point>
Finish by_own_status(const ro::Result<Point>& result) {
  return {"", 0, result.evaluations, result.converged() ? 0 : HUGE_VAL, result.value};
}

/// Of several set-ups of one peer, the fastest that gets there, or else the one that gets nearest.
inline Finish best_of(const std::vector<Finish>& finishes) {
  return *std::ranges::min_element(finishes, {}, [&](const Finish& finish) {
    return std::pair(std::max(finish.residual, 1.0), finish.seconds);
  });
}

}  // namespace benchmark
