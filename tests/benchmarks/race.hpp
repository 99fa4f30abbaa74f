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
  double tolerance;  ///< every solver must bring |grad| down to this times its first value
  bool peers;

  [[nodiscard]] bool wants(const std::string& name) const {
    return name.find(only) != std::string::npos;
  }
};

struct Finish {
  std::string solver;
  double seconds = 0;
  Index evaluations = 0;
  double residual = 0;  ///< |grad| / |first grad|, computed outside the solver
};

struct Race {
  std::string problem;
  std::string group;
  Finish ours;
  double cost_share = 0;
  std::vector<Finish> peers;
};

using Races = std::vector<Race>;
void race_eigenproblems(const Settings& settings, Races& races);
void race_manifold_problems(const Settings& settings, Races& races);
void race_small_problems(const Settings& settings, Races& races);
void race_chain(const Settings& settings, Races& races);

inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The shortest of at least three runs and a third of a second; of two runs if they are long.
inline double best_time(const std::function<void()>& run) {
  double best = INFINITY;
  double total = 0;
  for (int count = 0; count < (total > 4 ? 2 : 3) || total < 0.3; ++count) {
    const double began = now();
    run();
    const double elapsed = now() - began;
    best = std::min(best, elapsed);
    total += elapsed;
  }
  return best;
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
  return gradient.norm();
}

/// `solve` gives the evaluations and the residual, the latter only when it is asked to.
inline Race our_entry(const Settings& settings, std::string problem, std::string group,
                      Stopwatch& watch, const std::function<Finish(bool)>& solve) {
  Race race{std::move(problem), std::move(group), solve(true), 0, {}};
  race.ours.solver = "rattleopt";
  if (!settings.peers) return race;
  race.ours.seconds = best_time([&] { solve(false); });
  race.cost_share = std::min(1.0, watch.inside([&] { solve(false); }) / race.ours.seconds);
  return race;
}

template <class M, class Cost>
Finish solve_ours(const Settings& settings, const M& manifold, const Cost& cost,
                  const typename M::Point& start, bool check) {
  const auto result =
      ro::minimize(manifold, cost, start, {}, {.gradient_tolerance = settings.tolerance});
  if (!check) return {};
  return {"", 0, result.evaluations,
          gradient_norm(manifold, cost, result.point) / gradient_norm(manifold, cost, start)};
}

/// Of several set-ups of one peer, the fastest that gets there, or else the one that gets nearest.
inline Finish best_of(const Settings& settings, const std::vector<Finish>& finishes) {
  return *std::ranges::min_element(finishes, {}, [&](const Finish& finish) {
    return std::pair(std::max(finish.residual, settings.tolerance), finish.seconds);
  });
}

}  // namespace benchmark
