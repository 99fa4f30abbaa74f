// The test for a local minimum. The history of the run can only make the point a candidate; it is
// confirmed by a search that finds nothing lower. docs/method.md has the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/algebra/symmetry.hpp"
#include "rattleopt/termination/history.hpp"
#include "rattleopt/termination/inconsistent_gradient.hpp"
#include "rattleopt/termination/lower_point.hpp"
#include "rattleopt/termination/options.hpp"
#include "rattleopt/termination/stalled.hpp"

namespace rattleopt::detail {

/// Where the search finds a lower point, the probe settles there and the run goes on.
template <PointType Point>
class MinimumTest {
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;
  using End = std::optional<Ending>;
  static constexpr Real eps = epsilon<Real>;

 public:
  MinimumTest(const Options& options, RunHistory<Real>& history)
      : options_(options),
        history_(history),
        descent_(history.descent),
        tolerance_(static_cast<Real>(options.gradient_tolerance)) {}

  /// Whether the point may be a candidate, so that the last step must be measured.
  [[nodiscard]] bool is_near(const State& state) const {
    return state.gradient_norm <= larger(tolerance_, finest_tolerance) * history_.reference_norm ||
           is_stationary(state);
  }

  /// From the gradient at the point that the first step has reached.
  void note_symmetry(Probe<Point>& probe, const State& reached) {
    descent_.twins = larger(descent_.twins, twins_in(probe, reached, reached.gradient));
  }

  /// For a run that has had no gradient so far, and so could not move.
  End check_stationary_start(Probe<Point>& probe) {
    const State& state = probe.state;
    if (history_.reference_norm == 0 && !is_stationary(state))
      history_.reference_norm = state.gradient_norm;
    if (history_.reference_norm > 0) return {};
    if (history_.iterations == 0 && probe.norm(state.momentum) > 0) return {};
    descent_.twins = infinity<Real>;
    const Finding finding = search(probe, 0);
    if (finding == Finding::lower) {
      return ending(Status::stationary_start, "The start was already stationary, but it is not a ",
                    "minimum: the cost is ", state.value - probe.scratch.value,
                    " lower nearby. Start elsewhere.");
    }
    if (probe.was_cut_short()) return {};
    if (finding == Finding::unknown) return nothing_to_compare();
    if (End end = obstacle(probe, finding)) return end;
    return ending(Status::converged, "The start was already stationary, and a short search found ",
                  "no lower point near it.");
  }

  /// At the start and after each step.
  End check(Probe<Point>& probe) {
    const State& state = probe.state;
    if (history_.reference_norm == 0) return {};
    if (descent_.wants_size()) {
      descent_.record_size(state.value, probe.norm(state.position));
      if (leaves_edge(probe)) return {};
    }
    if (history_.iterations < next_test_ || !is_near(state)) return {};
    const bool within_tolerance = gradient_is_within(state, tolerance_);
    if (!is_stationary(state) && !(within_tolerance && has_settled(state)) &&
        !descent_.is_zero(state.value, state.gradient_norm, finest_tolerance)) {
      return {};
    }
    return confirm(probe, within_tolerance ? Status::converged : Status::rounding_floor);
  }

  /// For a run that makes no progress.
  End check_floor(Probe<Point>& probe, const Idleness& idleness) {
    constexpr Real crawl = 1024 * eps;
    const State& state = probe.state;
    const bool lasting = idleness.long_lasting;
    if (lasting && gradient_is_within(state, tolerance_)) return confirm(probe, Status::converged);
    // What is left of the gradient may lie in entries so stiff that the cost cannot feel them, or
    // in a valley so flat. A run is not given up at a point that default options would examine.
    const Real fallback = idleness.hopeless ? static_cast<Real>(Options{}.gradient_tolerance) : 0;
    if (lasting && history_.descends && gradient_is_within(state, larger(fallback, eps)))
      return confirm(probe, Status::rounding_floor);
    const Real step_length = history_.last_step.relative_length();
    if (step_length > (lasting ? std::sqrt(eps) : crawl) && !(history_.descends && lasting))
      return {};
    // A run that has long been idle may be further above one sample of the noise.
    const Real margin = lasting ? 64 : 4;
    const auto noise = probe.perturb(last_places<Real>);
    if (!noise || state.gradient_norm > margin * std::sqrt(noise->yy)) return {};
    return is_smooth(probe) ? confirm(probe, Status::rounding_floor) : std::nullopt;
  }

 private:
  /// A minimum of 0 at the origin has no rounding, so with a tolerance of 0 this stands in for it.
  static constexpr Real finest_tolerance = eps * eps * eps;
  static constexpr int most_rescues = 64;
  static constexpr Index worthwhile_trials = 32;  ///< where something suggests a lower point
  static constexpr Index fewest_corner_trials = 2;

  [[nodiscard]] bool gradient_is_within(const State& state, Real share) const {
    return state.gradient_norm <= share * history_.reference_norm;
  }

  /// At a kink the gradient also jumps within rounding, but changes no more over a longer way.
  static bool is_smooth(Probe<Point>& probe) {
    constexpr Real smooth_growth = 32;
    constexpr Real lengthening = 32;
    const Real longest = std::sqrt(std::sqrt(eps));
    for (Real fraction = 256 * last_places<Real>; fraction < lengthening * longest;
         fraction *= lengthening) {
      const auto sample = probe.perturb(smaller(fraction, longest));
      if (sample && std::sqrt(sample->yy) >= smooth_growth * probe.state.gradient_norm) return true;
    }
    return false;
  }

  /// The level below which the value counts as zero, if it is below it; else 0.
  [[nodiscard]] Real zero_level(const State& state) const {
    const Real tolerance = larger(tolerance_, eps);
    const bool zero = descent_.is_zero(state.value, state.gradient_norm, tolerance);
    return zero ? descent_.zero_level(state.value, tolerance) : 0;
  }

  /// A cost that is flat at zero has reached the end of a misfit, not a plateau. A linear cost can
  /// be flat along an active constraint.
  [[nodiscard]] bool is_on_plateau(Probe<Point>& probe, Finding finding) const {
    const State& state = probe.state;
    if (std::abs(state.value) <=
        descent_.zero_level(state.value, larger(tolerance_, std::sqrt(eps))))
      return false;
    return (finding == Finding::flat && !has_activity(state, Activity::strongly_active) &&
            descent_.fall(state.value) > probe.least_rounding()) ||
           (history_.descends &&
            descent_.is_creeping_away(state.value, probe.norm(state.position)));
  }

  /// The zeros that active bounds make at `state` are no sign of a symmetry.
  static Real twins_in(Probe<Point>& probe, const State& state, const Point& v) {
    const Index held =
        std::count(state.activities.begin(), state.activities.end(), Activity::strongly_active);
    const auto twins = larger<Index>(count_zeros_and_twins(v) - held, 0);
    return probe.total(std::array{static_cast<Real>(twins)})[0];
  }

  /// On some spaces, such as symmetric matrices, every tangent vector has twins.
  bool had_symmetry(Probe<Point>& probe) const {
    if (descent_.twins == 0) return false;
    Point& usual = probe.scratch.momentum;
    probe.fill_irregular(usual);
    probe.project(usual);
    return descent_.twins > twins_in(probe, probe.state, usual);
  }

  /// |r|^2 / L is the fall that is left if the curvature is L in all directions, and the condition
  /// number times that if not. So it must be far below the tolerance while the value stands still,
  /// or so far below that no condition number could make up for it.
  [[nodiscard]] bool has_settled(const State& state) const {
    if (descent_.confirmed_tolerance <= options_.gradient_tolerance) return true;
    if (history_.iterations == 0) return false;
    if (descent_.is_zero(state.value, state.gradient_norm, tolerance_)) return true;
    const Real allowed = tolerance_ * std::abs(state.value);
    const Real root = std::sqrt(tolerance_);
    const Real negligible = root * std::sqrt(root) * allowed;  // 1e-6 of that by default
    // Only a short step, with nothing left along it, measures L.
    const Secant<Real>& last = history_.last_step;
    if (!(last.sy > 0) || std::abs(last.rise) > allowed ||
        last.last_slope / last.sy * last.last_slope > negligible) {
      return false;
    }
    const Real shrinking = state.gradient_norm / std::sqrt(last.yy);
    const bool still = descent_.recent_change(state.value) <= allowed;
    return last.sy * shrinking * shrinking / 2 <= tolerance_ * (still ? allowed : negligible);
  }

  RATTLEOPT_RARE End confirm(Probe<Point>& probe, Status status) {
    const Finding finding = search(probe, zero_level(probe.state));
    if (finding == Finding::lower) {
      probe.settle();
      if (++rescues_ > most_rescues) return too_badly_scaled();
    }
    if (finding == Finding::lower || finding == Finding::unknown || probe.was_cut_short()) {
      next_test_ = history_.iterations + rescues_;
      return {};
    }
    if (End end = obstacle(probe, finding)) return end;
    if (is_on_plateau(probe, finding)) return on_a_plateau();
    descent_.confirmed_tolerance = options_.gradient_tolerance;
    if (status == Status::converged) {
      return ending(status, "The gradient and the value have settled within gradient_tolerance, ",
                    "and nothing lower was found nearby.");
    }
    return ending(status, "Rounding hides any further progress at the gradient norm ",
                  probe.state.gradient_norm, ", and nothing lower was found nearby.");
  }

  /// What makes a search that found nothing lower worthless.
  End obstacle(const Probe<Point>& probe, Finding finding) const {
    if (finding == Finding::wrong_gradient) return wrong_gradient();
    return check_invariance(probe,
                            larger(history_.reference_norm,
                                   larger(probe.state.normal_force, probe.scratch.normal_force)));
  }

  /// A point counts as lower if by more than this.
  Real least_fall_at(Probe<Point>& probe) const {
    return larger(probe.least_rounding(),
                  tolerance_ * std::sqrt(tolerance_) * std::abs(probe.state.value));
  }

  /// A long run may be creeping along an edge, where the metric slows it. Goes down the Euclidean
  /// gradient for as long as that outdoes the recent steps.
  RATTLEOPT_RARE bool leaves_edge(Probe<Point>& probe) const {
    constexpr int most_moves = 16;
    if (!history_.descends || !probe.outline().has_edge) return false;
    const Real recent = descent_.recent_change(probe.state.value);
    for (int i = 0; i < most_moves; ++i) {
      if (LowerPointSearch<Point>(probe, least_fall_at(probe), 0).along_edge(recent) !=
          Finding::lower)
        break;
      probe.settle();
    }
    return probe.has_moved();
  }

  /// `negligible` is a fall that does not count, whatever the value.
  RATTLEOPT_RARE Finding search(Probe<Point>& probe, Real negligible) {
    const Real allowed = tolerance_ * std::abs(probe.state.value);
    const Real least_fall = larger(negligible, least_fall_at(probe));
    LowerPointSearch<Point> lower(probe, least_fall, trial_length(probe.scale(), least_fall));
    const Finding first = lower.along_gradient(allowed);
    Finding finding = first;
    const auto is_open = [&] { return !lower.is_decisive(finding); };
    if (const Index trials = trials_for_valleys(probe); is_open() && negligible == 0 && trials > 0)
      finding = lower.along_valleys(trials);
    const Index trials = is_open() ? trials_for_saddles(probe, least_fall) : 0;
    if (trials > 0) finding = lower.along_negative_curvature(trials, probe.outline().dimension);
    if (is_open() && has_activity(probe.state, Activity::weakly_active))
      finding = lower.within_corner(larger(trials, fewest_corner_trials));
    if (is_open() && negligible == 0 && probe.outline().has_edge)
      finding = lower.along_edge(allowed);
    if (is_open() && !probe.state.activities.empty()) finding = lower.away_from_bounds(allowed);
    return is_open() ? first : finding;
  }

  /// These prevent a third of the false convergences of the seeded problems, and nearly all of
  /// those of the NIST regressions, for 5 % more evaluations.
  [[nodiscard]] Index trials_for_valleys(const Probe<Point>& probe) const {
    constexpr Index fewest = 4;  // that can part the small curvatures from the large
    // The angle between a step and the change of the gradient bounds the condition number from
    // below.
    constexpr Real badly_conditioned = 1e4;
    const Secant<Real>& last = history_.last_step;
    const bool ill_conditioned = last.ss * last.yy > badly_conditioned * last.sy * last.sy;
    const Index cheap = probe.evaluations() / 10;  // beside the run
    // With rounded differences, conjugate gradients need more steps than there are directions.
    const Index dimension = probe.outline().dimension;
    const Index trials = larger(smaller(cheap, 3 * dimension),
                                ill_conditioned ? smaller(worthwhile_trials, dimension + 2) : 0);
    return dimension > 1 && trials >= smaller(dimension, fewest) ? trials : 0;
  }

  Index trials_for_saddles(Probe<Point>& probe, Real least_fall) const {
    // One more direction is tried if the last step already hints at a wrong gradient.
    const Secant<Real>& last = history_.last_step;
    const bool hint = std::abs(last.mismatch()) > least_fall + std::abs(last.sy);
    auto trials = larger<Index>(options_.saddle_search, hint ? 1 : 0);
    // The curvature that a symmetry hides may be as slight as the least that the run had to
    // resolve.
    if (had_symmetry(probe))
      trials = larger(trials, larger(worthwhile_trials, probe.evaluations()));
    return trials;
  }

  /// Long enough for the cost to rise well above rounding, and short enough for a parabola.
  [[nodiscard]] Real trial_length(Real scale, Real least_fall) const {
    constexpr Real clear = LowerPointSearch<Point>::clear;
    constexpr auto longest = static_cast<Real>(1e-3);
    const Real length = std::sqrt(2 * clear * least_fall) *
                        std::sqrt(std::abs(history_.last_step.sy) / history_.last_step.yy);
    return length > 0 ? smaller(length, longest * scale) : longest * scale;
  }

  const Options& options_;
  RunHistory<Real>& history_;
  Descent<Real>& descent_;
  Real tolerance_;
  Index next_test_ = 0;
  int rescues_ = 0;  ///< how often the search has found a lower point
};

}  // namespace rattleopt::detail
