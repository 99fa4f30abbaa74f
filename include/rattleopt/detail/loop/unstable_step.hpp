// The diagnosis that a fixed step is past the stability limit.
#pragma once

#include "rattleopt/detail/loop/stalled.hpp"

namespace rattleopt::detail {

/// Goes down by steepest descent, with each length from the curvature along the last.
template <PointType Point, class Real = RealOf<Point>>
void slide_down(Probe<Point>& probe, Index trials) {
  Real time = probe.scale() / 16 / probe.speed(probe.state.gradient);
  for (Index i = 0; i < trials && !is_stationary(probe.state); ++i) {
    const auto sample = probe.try_step(probe.state.gradient, -time);
    if (!sample || !(sample->rise < 0)) {
      time /= 4;
      continue;
    }
    time *= sample->sy > 0 ? -sample->first_slope / sample->sy : 2;
    probe.accept_trial();
  }
}

/// The direct test: L, the largest curvature in the metric of M, at the bottom of the valley that
/// the state is in, by the power method. 0 if it cannot be measured.
template <PointType Point, class Real = RealOf<Point>>
RATTLEOPT_RARE Real largest_curvature(const Probe<Point>& above, Index trials) {
  PhaseState<Point> bottom = above.state;
  Probe<Point> probe = above.at(bottom);
  slide_down(probe, trials);
  Point& mode = probe.stop();
  probe.fill_pseudo_random(mode);
  Real curvature = 0;
  for (Index i = 0; i < trials; ++i) {
    probe.project(mode);
    const auto sample =
        probe.times_hessian(mode, std::cbrt(epsilon<Real>) * probe.scale() / probe.speed(mode));
    if (!sample) break;
    mode = probe.product();
    curvature = sample->sy > 0 ? probe.dot(mode, probe.velocity(mode)) / sample->sy : 0;
  }
  return probe.was_cut_short() ? 0 : curvature;
}

/// Past the limit the motion on a manifold stays bounded: it swings at the edge of stability, or
/// needs its steps halved. Either sign leads to a measurement, at ever longer intervals.
template <class Real>
class StabilityTest {
 public:
  /// Called after each step. Just below the stability limit the gradient shrinks slowly, but it
  /// does shrink.
  void note(const RunHistory<Real>& history, Real gradient_norm) {
    constexpr auto slowest_shrinking = static_cast<Real>(0.9999);
    if (!(gradient_norm < slowest_shrinking * least_norm_)) return;
    least_norm_ = gradient_norm;
    least_at_ = history.iterations;
  }

  /// Tests a run that makes no progress. `measure_limit(n)` returns the stability limit from n
  /// evaluations.
  std::optional<Ending> check(const RunHistory<Real>& history, const Stagnation& stagnation,
                              double step, const auto& measure_limit) {
    constexpr Index most_trials = 512;
    const bool swinging = history.iterations - least_at_ >= patience_ &&
                          history.last_step.relative_length() > std::sqrt(epsilon<Real>);
    if (!stagnation.exploding && !swinging) return {};
    const double limit = measure_limit(smaller(patience_, most_trials));
    patience_ *= 4;
    if (!(step >= limit)) return {};
    return ending(Status::unstable_step, "The step ", step, " is past the stability limit, ",
                  "measured as ", limit, ". Take a smaller step, or use Automatic.");
  }

 private:
  Real least_norm_ = infinity<Real>;
  Index least_at_ = 0, patience_ = 64;
};

}  // namespace rattleopt::detail
