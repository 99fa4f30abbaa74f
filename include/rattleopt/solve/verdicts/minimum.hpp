// The verdict that the point is a local minimum. The run's record can only make it a candidate; it
// is confirmed by a search at the point that finds nothing lower. docs/method.md has the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/algebra/symmetry.hpp"
#include "rattleopt/evidence/lower_point.hpp"
#include "rattleopt/solve/options.hpp"
#include "rattleopt/solve/verdicts/limits.hpp"
#include "rattleopt/solve/verdicts/stalled.hpp"

namespace rattleopt::detail {

template <class Integrator>
class MinimumTest {
  using S = typename Integrator::System;
  using Real = typename S::Real;
  static constexpr Real eps = epsilon<Real>;

 public:
  /// `reference_norm` is what the gradient tolerance is relative to; 0 until that is known.
  MinimumTest(Integrator& integrator, const Options& options, Descent<Real>& descent,
              Real reference_norm)
      : integrator_(integrator),
        state_(integrator.state),
        options_(options),
        descent_(descent),
        tolerance_(static_cast<Real>(options.gradient_tolerance)),
        reference_norm_(reference_norm) {}

  [[nodiscard]] Real reference_norm() const { return reference_norm_; }

  /// For a run that has had no gradient so far, and so could not move.
  std::optional<Ending> check_stationary_start() {
    if (reference_norm_ == 0 && !is_stationary(state_)) reference_norm_ = state_.gradient_norm;
    if (reference_norm_ > 0) return {};
    if (integrator_.iterations == 0 && integrator_.system.norm(state_.momentum) > 0) return {};
    descent_.twins = infinity<Real>;
    const Finding finding = search(0);
    if (finding == Finding::lower) {
      return ending(Status::stationary_start, "The start was already stationary, but it is not a ",
                    "minimum: the cost is ", state_.value - integrator_.spare.value,
                    " lower nearby. Start elsewhere.");
    }
    if (auto end = obstacle(finding)) return end;
    return ending(Status::converged, "The start was already stationary, and a short search found ",
                  "no lower point near it.");
  }

  /// At the start and after each step.
  std::optional<Ending> check() {
    if (reference_norm_ == 0) return {};
    if (descent_.steps == 1)
      descent_.twins = larger(descent_.twins, twins_in(last_reached().gradient));
    if (descent_.wants_size())
      descent_.record_size(state_.value, integrator_.system.norm(state_.position));
    if (integrator_.iterations < next_look_) return {};
    const bool vanished = state_.gradient_norm <= finest_tolerance * reference_norm_ &&
                          descent_.is_zero(state_.value, state_.gradient_norm, finest_tolerance);
    if (!is_stationary(state_) && !vanished && !(gradient_is_small() && has_settled())) return {};
    return confirm(gradient_is_small() ? Status::converged : Status::rounding_floor);
  }

  /// For a run that makes no progress. `stride` is the last step's length over that of the point.
  std::optional<Ending> check_floor(const Idleness& idleness, Real stride) {
    constexpr Real crawl = 1024 * eps;
    const bool lasting = idleness.long_lasting;
    if (lasting && gradient_is_small()) return confirm(Status::converged);
    if (stride > (lasting ? std::sqrt(eps) : crawl) && !(Integrator::descends && lasting))
      return {};
    const auto response = [&](Real fraction) {
      return response_to_jiggle(integrator_.system, state_, fraction, integrator_.spare).gradient;
    };
    // A run that has long been idle may be further above one sample of the noise.
    const Real margin = lasting ? 64 : 4;
    if (state_.gradient_norm > margin * response(last_places<Real>)) return {};
    // At a kink the gradient also jumps within rounding, but changes no more over a longer way.
    constexpr Real smooth_growth = 32;
    if (smooth_growth * state_.gradient_norm > response(std::sqrt(std::sqrt(eps)))) return {};
    return confirm(Status::rounding_floor);
  }

  /// Before a run is given up: goes on from a lower point, if the search finds one.
  bool rescue() {
    if (rescues_ > most_rescues) return false;
    if (search(0) != Finding::lower) return false;
    ++rescues_;
    integrator_.move_to_spare();
    return true;
  }

  [[nodiscard]] Probe<S> probe() const {
    const Real size = integrator_.system.size(state_);
    const Real scale = S::has_frames ? size : larger(size, descent_.first_position_norm);
    return {integrator_.system, state_, integrator_.spare, size, scale > 0 ? scale : 1};
  }

 private:
  /// A minimum of 0 at the origin has no rounding, so with a tolerance of 0 this stands in for it.
  static constexpr Real finest_tolerance = eps * eps * eps;
  static constexpr int most_rescues = 64;

  [[nodiscard]] bool gradient_is_small() const {
    return state_.gradient_norm <= tolerance_ * reference_norm_;
  }

  /// The level below which the value counts as zero, if it is below it; else 0.
  [[nodiscard]] Real zero_level() const {
    const Real tolerance = larger(tolerance_, eps);
    const bool zero = descent_.is_zero(state_.value, state_.gradient_norm, tolerance);
    return zero ? descent_.zero_level(state_.value, tolerance) : 0;
  }

  /// A cost that is flat at zero has reached the end of a misfit, not a plateau. A linear
  /// cost can be flat along a wall.
  [[nodiscard]] bool is_on_plateau(Finding finding) const {
    const Real fall = descent_.fall(state_.value);
    const Probe<S> here = probe();
    if (std::abs(state_.value) <=
        descent_.zero_level(state_.value, larger(tolerance_, std::sqrt(eps))))
      return false;
    return (finding == Finding::flat && !S::has_walls && fall > here.rounding()) ||
           (Integrator::descends &&
            descent_.is_creeping_away(state_.value, here.system.norm(state_.position)));
  }

  const typename S::State& last_reached() const {
    return state_.stamp > integrator_.spare.stamp ? state_ : integrator_.spare;
  }

  Real twins_in(const typename S::Point& v) {
    return integrator_.system.total(std::array{static_cast<Real>(count_zeros_and_twins(v))})[0];
  }

  /// On some spaces, such as symmetric matrices, every tangent vector has twins.
  bool had_symmetry() {
    if (descent_.twins == 0) return false;
    fill_irregular(state_.momentum);
    integrator_.system.project(state_, state_.momentum);
    return descent_.twins > twins_in(state_.momentum);
  }

  /// |r|^2 / L is the fall that is left if the curvature is L in all directions, and the condition
  /// number times that if not. So it must be far below the tolerance while the value stands still,
  /// or so far below that no condition number could make up for it.
  bool has_settled() {
    if (descent_.confirmed_tolerance <= options_.gradient_tolerance) return true;
    if (integrator_.iterations == 0) return false;
    if (descent_.is_zero(state_.value, state_.gradient_norm, tolerance_)) return true;
    const Real allowed = tolerance_ * std::abs(state_.value);
    const Real root = std::sqrt(tolerance_);
    const Real margin = root * std::sqrt(root);  // 1e-6 by default
    const auto pair = secant(integrator_.system, integrator_.spare, state_);
    const Real shrinking = state_.gradient_norm / std::sqrt(pair.yy);
    const Real apparent_fall = std::abs(pair.sy) * shrinking * shrinking / 2;
    const bool still = descent_.recent_change(state_.value) <= allowed;
    return apparent_fall <= (still ? margin : margin * tolerance_) * allowed;
  }

  std::optional<Ending> confirm(Status status) {
    const Finding finding = search(zero_level());
    if (finding == Finding::lower) {
      integrator_.move_to_spare();
      if (++rescues_ > most_rescues) return too_badly_scaled();
      next_look_ = integrator_.iterations + rescues_;
      return {};
    }
    if (auto end = obstacle(finding)) return end;
    if (is_on_plateau(finding)) return on_a_plateau();
    descent_.confirmed_tolerance = options_.gradient_tolerance;
    if (status == Status::converged) {
      return ending(status, "The gradient and the value have settled within gradient_tolerance, ",
                    "and nothing lower was found nearby.");
    }
    return ending(status, "The gradient norm ", state_.gradient_norm, " is at the level of its ",
                  "rounding error, and nothing lower was found nearby.");
  }

  /// What makes a search that found nothing lower worthless.
  std::optional<Ending> obstacle(Finding finding) {
    if (finding == Finding::wrong_gradient) return wrong_gradient();
    if (integrator_.system.cost.refusals > 0) return out_of_evaluations(integrator_);
    return check_invariance(
        integrator_.system,
        larger(reference_norm_, larger(state_.normal_force, integrator_.spare.normal_force)));
  }

  /// `negligible` is a fall that does not count, whatever the value.
  Finding search(Real negligible) {
    integrator_.controller.restart();
    const Probe<S> here = probe();
    const Real size = std::abs(state_.value);
    const Real least_fall =
        larger(larger(negligible, here.rounding()), tolerance_ * std::sqrt(tolerance_) * size);
    const bool stepped = integrator_.iterations > 0;
    const auto last_step = stepped ? secant(here.system, here.scratch, state_) : Secant<Real>{};
    // One more direction is tried if the last step already hints at a wrong gradient.
    const bool hint = stepped && std::abs(state_.value - here.scratch.value - last_step.work()) >
                                     least_fall + std::abs(last_step.sy);
    LowerPointSearch<S> lower(here, least_fall, look_length(here, last_step, least_fall));
    Finding finding = lower.along_gradient(tolerance_ * size);
    const auto go_on = [&](Finding next) {
      if (lower.is_decisive(next)) finding = next;
    };

    // Up to a tenth more evaluations are cheap beside the run; a reason to doubt is worth more.
    const Index cheap = integrator_.system.cost.evaluations / 10;
    const Index dimension = integrator_.system.dimension(state_.position);
    constexpr Index worthwhile = 32;
    if (!lower.is_decisive(finding) && dimension > 1 && negligible == 0 &&
        dimension <= (started_high(lower.curvature()) ? larger(worthwhile, cheap) : cheap)) {
      go_on(lower.along_valleys(dimension));
    }
    auto budget = larger<Index>(options_.saddle_search, hint ? 1 : 0);
    // The curvature that a symmetry hides may be as slight as the least that the run had to
    // resolve.
    if (had_symmetry())
      budget = larger(budget, larger(worthwhile, integrator_.system.cost.evaluations));
    if (dimension > 1 && dimension <= cheap) budget = larger(budget, cheap);
    if (!lower.is_decisive(finding) && budget > 0) {
      go_on(lower.along_negative_curvature(budget, dimension));
    }
    fill(state_.momentum, 0);
    return finding;
  }

  /// Whether the first gradient is no measure of the present one: the cost has since lost four
  /// digits, or most of its curvature.
  [[nodiscard]] bool started_high(Real curvature) const {
    constexpr Real four_digits = 1e4;
    constexpr Real most = 64;
    const Real fall = descent_.fall(state_.value);
    const Real norm = descent_.first_gradient_norm;
    return fall > four_digits * std::abs(state_.value) ||
           (fall > 0 && norm / fall * norm > most * curvature);
  }

  /// Long enough for the cost to rise well above rounding, and short enough for a parabola.
  static Real look_length(const Probe<S>& here, const Secant<Real>& last_step, Real least_fall) {
    constexpr Real clear = LowerPointSearch<S>::clear;
    constexpr auto longest = static_cast<Real>(1e-3);
    const Real length =
        std::sqrt(2 * clear * least_fall) * std::sqrt(std::abs(last_step.sy) / last_step.yy);
    return length > 0 ? smaller(length, longest * here.scale) : longest * here.scale;
  }

  Integrator& integrator_;
  typename S::State& state_;
  const Options& options_;
  Descent<Real>& descent_;
  Real tolerance_, reference_norm_;
  Index next_look_ = 0;
  int rescues_ = 0;  ///< how often the search has found a lower point
};

}  // namespace rattleopt::detail
