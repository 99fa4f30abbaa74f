// The test for a local minimum. The history of the run can only make the point a candidate; it is
// confirmed by a search that finds nothing lower. docs/method.md has the reasons.
#pragma once

#include "rattleopt/detail/loop/edge.hpp"
#include "rattleopt/detail/loop/inconsistent_gradient.hpp"
#include "rattleopt/detail/loop/lower_point.hpp"
#include "rattleopt/detail/loop/stalled.hpp"
#include "rattleopt/detail/loop/symmetry.hpp"
#include "rattleopt/options.hpp"

namespace rattleopt::detail {

/// The searches that only a space with inequalities or with an edge needs. The loop is compiled
/// once for each type of point. It is handed these functions, so that a program whose spaces have
/// no boundary does not compile them.
template <PointType Point>
struct BoundarySearches {
  Finding (LowerPointSearch<Point>::*near_active_constraints)(Index, RealOf<Point>) = nullptr;
  bool (*along_edge)(Probe<Point>&, RealOf<Point>, Index) = nullptr;

  template <bool Inequalities, bool Edge>
  static BoundarySearches of() {
    BoundarySearches searches;
    if constexpr (Inequalities)
      searches.near_active_constraints = &LowerPointSearch<Point>::near_active_constraints;
    if constexpr (Edge) searches.along_edge = &descend_along_edge<Point>;
    return searches;
  }
};

/// Where the search finds a lower point, that becomes the iterate and the run goes on.
template <PointType Point, class Real = RealOf<Point>>
class MinimumTest {
  using State = PhaseState<Point>;
  using End = std::optional<Ending>;
  static constexpr Real eps = epsilon<Real>;

 public:
  MinimumTest(const Options& options, RunHistory<Real>& history, BoundarySearches<Point> boundary)
      : options_(options),
        boundary_(boundary),
        history_(history),
        descent_(history.descent),
        tolerance_(static_cast<Real>(options.gradient_tolerance)) {}

  /// Whether the point may be a candidate, so that the last step must be measured.
  bool is_near(const State& state) const {
    return state.gradient_norm <= larger(tolerance_, finest_tolerance) * history_.reference_norm ||
           is_stationary(state) || meets_newton_test(state);
  }

  /// Looks for signs of a symmetry in the gradient at the point that the first step has reached.
  void note_symmetry(Probe<Point>& probe, const State& reached) {
    descent_.ties = larger(descent_.ties, ties_in(probe, reached, reached.gradient));
  }

  /// Judges a run whose gradient has been zero so far, so that it could not move.
  End check_stationary_start(Probe<Point>& probe) {
    const State& state = probe.state;
    if (history_.reference_norm == 0 && !is_stationary(state))
      history_.reference_norm = state.gradient_norm;
    if (history_.reference_norm > 0) return {};
    if (history_.iterations == 0 && probe.norm(state.momentum) > 0) return {};
    return examine_start(probe);
  }
  /// Tests the iterate, at the start and after each step.
  End check(Probe<Point>& probe) {
    const State& state = probe.state;
    if (history_.reference_norm == 0) return {};
    if (descent_.steps >= long_run &&
        std::has_single_bit(static_cast<std::size_t>(descent_.steps))) {
      if (End end = check_edge(probe); end || probe.has_moved()) return end;
    }
    if (history_.iterations < next_test_ || !is_near(state)) return {};
    if (meets_newton_test(state))
      return confirm(probe, tolerance_ > 0 ? Status::converged : Status::rounding_floor);
    const bool within_tolerance = gradient_is_within(state, tolerance_);
    const bool settles = history_.newton_decrease.least <= tolerance_ * std::abs(state.value);
    if (!is_stationary(state) && !(within_tolerance && settles && value_has_converged(state)) &&
        !descent_.is_zero(state.value, state.gradient_norm, finest_tolerance)) {
      return {};
    }
    return confirm(probe, within_tolerance ? Status::converged : Status::rounding_floor);
  }

  /// A long run may be creeping along an edge, where the metric slows it. This goes on in the
  /// Euclidean metric, if that outdoes the recent steps.
  RATTLEOPT_RARE End check_edge(Probe<Point>& probe) {
    if (!history_.descends || !probe.space().has_edge) return {};
    const Index before = probe.evaluations();
    const Real least = least_fall_at(probe);
    boundary_.along_edge(probe, larger(least, descent_.recent_change(probe.state.value)),
                         worthwhile_trials);
    const bool is_kkt = boundary_.along_edge(
        probe, least, probe.has_moved() ? budget_left(probe) / 2 : worthwhile_trials);
    spent_ += probe.evaluations() - before;
    return is_kkt ? confirm(probe, Status::converged) : std::nullopt;
  }

  /// Tests the iterate of a run that can take no step, as it may still meet the first-order
  /// conditions.
  RATTLEOPT_RARE End check_blocked(Probe<Point>& probe, Outcome outcome) {
    if (End end = check_edge(probe); end || probe.has_moved()) return end;
    const bool is_kkt = outcome == Outcome::no_solution && !probe.state.activities.empty() &&
                        gradient_is_within(probe.state, tolerance_);
    return is_kkt ? confirm(probe, Status::converged) : std::nullopt;
  }

  /// Tests whether a run that makes no progress has reached the floor that rounding sets.
  RATTLEOPT_RARE End check_floor(Probe<Point>& probe, const Stagnation& stagnation) {
    constexpr Real crawl = 1024 * eps;
    const State& state = probe.state;
    const bool lasting = stagnation.long_lasting;
    if (End end = check_edge(probe); end || probe.has_moved()) return end;
    if (lasting && gradient_is_within(state, tolerance_)) return confirm(probe, Status::converged);
    if (history_.newton_decrease.is_noise()) return confirm(probe, Status::rounding_floor);
    // What is left of the gradient may lie in entries so stiff that the cost cannot feel them, or
    // in a valley so flat. A run is not given up at a point that default options would examine.
    const Real fallback = stagnation.hopeless ? static_cast<Real>(Options{}.gradient_tolerance) : 0;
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
  /// The evaluations that all the searches of a run may spend beyond those of its steps.
  static constexpr Index first_budget = 1024;
  static constexpr Index long_run = 128;  ///< steps, from which each doubling tests for an edge
  static constexpr Index worthwhile_trials = 32;  ///< where something suggests a lower point

  RATTLEOPT_RARE End examine_start(Probe<Point>& probe) {
    const State& state = probe.state;
    descent_.ties = infinity<Real>;
    const Finding finding = search(probe, 0);
    if (finding == Finding::lower)
      return ending(Status::stationary_start,
                    "The start was already stationary, but it is not a "
                    "minimum: the cost is ",
                    state.value - probe.trial().value, " lower nearby. Start elsewhere.");
    if (probe.was_cut_short() || probe.has_moved()) return {};
    if (finding == Finding::unknown && probe.outcome() == Outcome::non_finite)
      return nothing_to_compare();
    if (End end = obstacle(probe, finding)) return end;
    if (finding == Finding::flat && state.activities.count(Activity::strongly_active) == 0 &&
        ((state.value != 0 && probe.space().is_open) || underflows(probe)))
      return on_a_plateau();
    return ending(Status::converged,
                  "The start was already stationary, and a short search found "
                  "no lower point near it.");
  }

  bool gradient_is_within(const State& state, Real share) const {
    return state.gradient_norm <= share * history_.reference_norm;
  }

  /// In least squares this is the relative offset of Bates and Watts (1981): the part of the
  /// residuals that the variables could explain is at most the tolerance times the whole.
  bool meets_newton_test(const State& state) const {
    const NewtonDecrease<Real>& decrease = history_.newton_decrease;
    const Real allowed = tolerance_ * std::abs(state.value);
    // Steps whose gain the value cannot show are mostly rejected, so they are not waited for.
    return decrease.most <=
           larger(tolerance_ * allowed, smaller(decrease.noise, std::sqrt(tolerance_) * allowed));
  }

  /// Tells rounding from a kink. At a kink the gradient also jumps within rounding of x, but it
  /// changes no more over a longer way.
  RATTLEOPT_RARE static bool is_smooth(Probe<Point>& probe) {
    constexpr Real smooth_growth = 32, lengthening = 32;
    const Real longest = std::sqrt(std::sqrt(eps));
    for (Real fraction = 256 * last_places<Real>; fraction < lengthening * longest;
         fraction *= lengthening) {
      const auto sample = probe.perturb(smaller(fraction, longest));
      if (sample && std::sqrt(sample->yy) >= smooth_growth * probe.state.gradient_norm) return true;
    }
    return false;
  }

  /// The level below which the value counts as zero, if it is below it; else 0.
  Real zero_level(const State& state) const {
    const Real tolerance = larger(tolerance_, eps);
    const bool zero = descent_.is_zero(state.value, state.gradient_norm, tolerance);
    return zero ? descent_.zero_level(state.value, tolerance) : 0;
  }

  /// A cost that is flat at the value 0 is a misfit that has vanished, and is on no plateau. A
  /// linear cost can be flat along an active constraint.
  bool is_on_plateau(Probe<Point>& probe, Finding finding) const {
    const State& state = probe.state;
    if (std::abs(state.value) <=
        descent_.zero_level(state.value, larger(tolerance_, std::sqrt(eps))))
      return false;
    return finding == Finding::flat && state.activities.count(Activity::strongly_active) == 0 &&
           descent_.fall(state.value) > probe.least_rounding();
  }

  /// At a cusp of the feasible set, the multipliers grow until they magnify the slack that rounding
  /// leaves in an active inequality, and complementarity fails.
  static bool lacks_multipliers(Probe<Point>& probe) {
    const Real gap = probe.state.activities.sums.complementarity / std::sqrt(eps);
    return gap > std::abs(probe.state.value) && probe.euclidean_gradient(probe.state.position) &&
           gap > (1 + probe.size()) * probe.norm(probe.product());
  }

  /// The zeros that active bounds make at `state` are no sign of a symmetry.
  static Real ties_in(Probe<Point>& probe, const State& state, const Point& v) {
    const Index held = state.activities.count(Activity::strongly_active);
    const auto ties = larger<Index>(count_zeros_and_ties(v) - held, 0);
    return probe.total(std::array{static_cast<Real>(ties)})[0];
  }

  /// Whether the first gradient had more zeros and equal entries than a random tangent vector has.
  /// On some spaces, such as symmetric matrices, every tangent vector has some.
  RATTLEOPT_RARE bool had_symmetry(Probe<Point>& probe) const {
    if (descent_.ties == 0) return false;
    Point& usual = probe.move();
    probe.fill_pseudo_random(usual);
    probe.project(usual);
    return descent_.ties > ties_in(probe, probe.state, usual);
  }

  /// |r|^2 / L is the fall that is left if the curvature is L in all directions, and the condition
  /// number times that if not. So it must be far below the tolerance while the value stands still,
  /// or so far below that no condition number could make up for it.
  bool value_has_converged(const State& state) const {
    if (descent_.confirmed_tolerance <= options_.gradient_tolerance) return true;
    if (history_.iterations == 0) return false;
    if (descent_.is_zero(state.value, state.gradient_norm, tolerance_)) return true;
    const Real allowed = tolerance_ * std::abs(state.value);
    const Real root = std::sqrt(tolerance_);
    const Real negligible = root * std::sqrt(root) * allowed;  // 1e-6 of that by default
    // Only a short step, with nothing left along it, measures L.
    const Secant<Real>& last = history_.last_step;
    if (!(last.sy > 0) || std::abs(last.rise) > allowed ||
        last.last_slope / last.sy * last.last_slope > negligible)
      return false;
    const Real shrinking = state.gradient_norm / std::sqrt(last.yy);
    const bool still = descent_.recent_change(state.value) <= allowed;
    return last.sy * shrinking * shrinking / 2 <= tolerance_ * (still ? allowed : negligible);
  }

  RATTLEOPT_RARE End confirm(Probe<Point>& probe, Status status) {
    const Index before = probe.evaluations();
    const Real value = probe.state.value;
    const Real negligible = zero_level(probe.state);
    const Finding finding = search(probe, negligible);
    if (finding == Finding::lower) {
      probe.accept_trial();
    } else if (probe.space().has_edge && negligible == 0) {
      boundary_.along_edge(probe, larger(least_fall_at(probe), tolerance_ * std::abs(value) / 100),
                           budget_left(probe) / 2);
    }
    spent_ += probe.evaluations() - before;
    if (probe.was_cut_short()) return {};
    if (probe.state.value < value) {
      next_test_ = history_.iterations + ++rescues_;
      return budget_left(probe) > 0 ? std::nullopt : End(too_badly_scaled());
    }
    if (End end = obstacle(probe, finding)) return end;
    if (lacks_multipliers(probe)) return no_multipliers();
    if (is_on_plateau(probe, finding)) return on_a_plateau();
    descent_.confirmed_tolerance = options_.gradient_tolerance;
    if (status == Status::converged)
      return ending(status, "The gradient and the value have settled within gradient_tolerance, ",
                    "and nothing lower was found nearby.");
    return ending(status, "Rounding hides any further progress at the gradient norm ",
                  probe.state.gradient_norm, ", and nothing lower was found nearby.");
  }

  /// The ending if a search that found nothing lower cannot be trusted.
  End obstacle(const Probe<Point>& probe, Finding finding) const {
    if (finding == Finding::wrong_gradient) return wrong_gradient();
    if (finding == Finding::ill_conditioned) return too_ill_conditioned();
    return check_invariance(probe,
                            larger(history_.reference_norm,
                                   larger(probe.state.normal_force, probe.trial().normal_force)));
  }

  /// A point counts as lower if by more than this.
  Real least_fall_at(Probe<Point>& probe) const {
    return larger(probe.least_rounding(),
                  tolerance_ * std::sqrt(tolerance_) * std::abs(probe.state.value));
  }

  Index budget_left(const Probe<Point>& probe) const {
    return first_budget + probe.evaluations() - 2 * spent_;
  }

  /// `negligible` is a fall that does not count, whatever the value.
  RATTLEOPT_RARE Finding search(Probe<Point>& probe, Real negligible) {
    const Real allowed = tolerance_ * std::abs(probe.state.value);
    const Real least_fall = larger(negligible, least_fall_at(probe));
    const Index worthwhile = worthwhile_at(probe);
    LowerPointSearch<Point> lower(probe, least_fall, trial_length(probe.scale(), least_fall));
    const Finding first = lower.along_gradient(allowed);
    Finding finding = first;
    const auto is_open = [&] { return !is_decisive(finding) && probe.may_search(); };
    // In a few dimensions this search is cheap, and runs if the slope leaves room for a hidden
    // fall.
    constexpr Real wide_margin = 10;
    const bool room = 2 * probe.space().dimension <= worthwhile &&
                      probe.state.gradient_norm * probe.scale() > wide_margin * allowed;
    const bool solved = meets_newton_test(probe.state) || history_.newton_decrease.is_noise();
    if (is_open() && negligible == 0 && !solved)
      finding =
          lower.along_valleys(room ? infinity<Real> : history_.last_step.condition(), worthwhile);
    const Index trials = is_open() ? trials_for_saddles(probe, worthwhile) : 0;
    if (is_open()) finding = lower.along_negative_curvature(trials);
    if (is_open() && !probe.state.activities.empty())
      finding =
          (lower.*boundary_.near_active_constraints)(smaller(trials, worthwhile_trials), allowed);
    return is_decisive(finding) ? finding : first;
  }

  /// The evaluations that one search may take. On a large surface each needs a factor, so the
  /// search may at most double the run.
  static Index worthwhile_at(const Probe<Point>& probe) {
    constexpr Index large = 512;
    const bool costly = probe.space().steps_are_expensive && probe.space().coordinates > large;
    return costly ? smaller(worthwhile_trials, 1 + probe.evaluations() / 2) : worthwhile_trials;
  }

  /// The curvature that a symmetry hides may be as slight as the least that the run had to resolve.
  Index trials_for_saddles(Probe<Point>& probe, Index worthwhile) const {
    if (!had_symmetry(probe)) return options_.saddle_search;
    const Index as_the_run = smaller(probe.evaluations(), budget_left(probe));
    return larger(options_.saddle_search,
                  worthwhile < worthwhile_trials ? worthwhile : larger(worthwhile, as_the_run));
  }

  /// The length of a first trial step. It is long enough for the cost to rise well above rounding,
  /// and short enough for a quadratic model.
  Real trial_length(Real scale, Real least_fall) const {
    constexpr Real clear = LineSearch<Point>::clear;
    constexpr auto longest = static_cast<Real>(1e-3);
    const Real length = std::sqrt(2 * clear * least_fall) *
                        std::sqrt(std::abs(history_.last_step.sy) / history_.last_step.yy);
    return length > 0 ? smaller(length, longest * scale) : longest * scale;
  }

  const Options& options_;
  BoundarySearches<Point> boundary_;
  RunHistory<Real>& history_;
  Descent<Real>& descent_;
  Real tolerance_;
  Index next_test_ = 0;
  Index spent_ = 0;  ///< by the searches
  int rescues_ = 0;  ///< how often the search has found a lower point
};

}  // namespace rattleopt::detail
