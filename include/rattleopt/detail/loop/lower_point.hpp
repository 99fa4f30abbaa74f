// The directions in which a point that meets the KKT conditions may yet have a lower one near it.
#pragma once

#include "rattleopt/detail/linear_algebra/conjugate_gradients.hpp"
#include "rattleopt/detail/loop/line_search.hpp"

namespace rattleopt::detail {

/// Line searches for a lower point. They use the vector of the momentum, and so stop the particle.
/// Each `budget` is a number of evaluations.
template <PointType Point, class Real = RealOf<Point>>
class LowerPointSearch {
 public:
  /// The first trial step along a line has the given `length`.
  LowerPointSearch(Probe<Point>& probe, Real least_fall, Real length)
      : probe_(probe), direction_(probe.stop()), line_(probe, least_fall), length_(length) {}
  LowerPointSearch(const LowerPointSearch&) = delete;
  LowerPointSearch& operator=(const LowerPointSearch&) = delete;
  ~LowerPointSearch() { fill(direction_, 0); }

  /// A line search down the gradient. A coordinate in large units has a small gradient and hardly
  /// moves, so the search is repeated along those whose own decrease it has not bounded by
  /// `own_fall`. Without that, one seeded run in 70 would end converged and wrong.
  RATTLEOPT_RARE Finding along_gradient(Real own_fall) {
    constexpr int most_rounds = 8;  // each covers several powers of ten in the units
    if (!downhill()) return random_direction() ? along_both_ways() : Finding::rises;
    const Finding first = along_line();
    if (line_.last && line_.last->sy > 0) length_ = std::sqrt(line_.last->ss);
    if (first != Finding::rises) return first;
    if (const auto last = line_.last)
      condition_ = has_unlike_units(last->yy) ? infinity<Real> : last->condition();
    for (int round = 0; round < most_rounds && keep_promising_coordinates(own_fall); ++round)
      if (const Finding next = along_line(); is_decisive(next)) return next;
    return first;
  }

  /// Truncated conjugate gradients for Newton's step (Nocedal and Wright 2006, Algorithm 7.1),
  /// which find a decrease in directions of small curvature that the gradient hides. They run if
  /// the `condition` number that the run has seen, or the search so far, is large.
  RATTLEOPT_RARE Finding along_valleys(Real condition, Index budget) {
    constexpr Real large = 1e4;
    // In float, where rounding always disturbs the products, nothing is concluded.
    constexpr Real extreme = std::same_as<Real, float> ? infinity<Real> : Real(1e8);
    // The relative residual, in units of eps, at which the Newton system counts as solved. A
    // gradient that is mostly rounding can hide its components of small curvature down to here.
    constexpr Real solved = 4096;
    const Index dimension = probe_.space().dimension;
    if (dimension == 1 || !(larger(condition_, condition) > large) || !downhill())
      return Finding::rises;
    // With twice as many products as directions, only rounding keeps conjugate gradients from
    // converging. They then go on to the end, since the gradient's components of small curvature
    // can hide below the others.
    const bool ample = 2 * dimension <= budget;
    const Real eps = epsilon<Real>;
    if (ample) line_.measure_rounding();
    const Finding finding = along_conjugate_directions(budget, ample ? eps : std::sqrt(eps));
    if (is_decisive(finding) || !ample) return finding;
    // Noise in the values can break them off short of a direction along which the cost falls.
    if (broken_off_ && downhill() &&
        along_conjugate_directions(budget, eps, true) == Finding::lower)
      return Finding::lower;
    // Where the Hessian is singular, as under a symmetry, conjugate gradients can only bound the
    // fall.
    const bool resolved =
        residual_ <= solved * eps || fall_left_ <= std::sqrt(eps) * std::abs(probe_.state.value);
    // Next to an edge, the metric alone makes the condition number extreme.
    const bool failed = !resolved && condition_ > extreme && !is_stationary(probe_.state) &&
                        !probe_.space().has_edge;
    return failed && rounding_may_hide_a_fall() ? Finding::ill_conditioned : finding;
  }

  /// Conjugate gradients from a pseudo-random vector, which meet negative curvature if there is
  /// any. The vector's part along such a direction never shrinks, and is below c / sqrt(n) of it
  /// with a chance of about c.
  Finding along_negative_curvature(Index budget) {
    const Real root = std::sqrt(static_cast<Real>(probe_.space().dimension));
    const Real unlucky_part = 1 / larger(20 * root, Real(1000));
    return budget > 0 && random_direction() ? along_conjugate_directions(budget, unlucky_part)
                                            : Finding::rises;
  }

  /// The searches that bounds and inequalities call for. `worthwhile` is a fall that counts beside
  /// a singular bound.
  RATTLEOPT_RARE Finding near_active_constraints(Index budget, Real worthwhile) {
    const Activities<Point>& activities = probe_.state.activities;
    const Index held = activities.count(Activity::strongly_active);
    Finding finding = Finding::rises;
    const auto is_open = [&] { return !is_decisive(finding) && probe_.may_search(); };
    if (activities.count(Activity::inactive) + held < std::ssize(activities.all()))
      finding = within_critical_cone(budget);
    if (is_open()) finding = away_from_singular_bounds(worthwhile);
    if (is_open() && held > 0) step_off_active_constraints();
    return finding;
  }

 private:
  /// At weakly active constraints, only the curvature in the critical cone counts. This starts from
  /// a pseudo-random direction, and then from each weakly active coordinate, whose column of the
  /// Hessian shows the others that must move with it.
  Finding within_critical_cone(Index budget) {
    constexpr Index turns = 3, most_coordinates = 16;
    Finding finding =
        random_direction() ? towards_least_curvature(larger(budget, turns)) : Finding::rises;
    const auto& activities = probe_.state.activities;
    const Index weak =
        activities.count(Activity::weakly_active) + activities.count(Activity::leaves_downward);
    for (Index k = 0; k < weak && !is_decisive(finding); k += 1 + weak / most_coordinates) {
      probe_.active_set().mark_weakly_active(probe_.state.position, direction_);
      Index seen = 0;
      for_each_coordinate(direction_, [&](Real& x) { x = x != 0 && seen++ == k ? x : 0; });
      if (k < seen) finding = towards_least_curvature(turns);
    }
    return finding;
  }

  /// The mass of a coordinate next to a bound that repels hides the force on it.
  Finding away_from_singular_bounds(Real worthwhile) {
    direction_ = probe_.state.gradient;
    probe_.active_set().keep_inward_force(probe_.state.position, direction_);
    const Real least = larger(worthwhile, line_.least_fall);
    // The force of a logarithm soon fades, so a second, longer step keeps only those that have not.
    for (const Real aim : {4 * least, 64 * least}) {
      const Real time = -aim / probe_.dot(direction_, probe_.state.gradient);
      line_.last = is_finite(time) ? probe_.try_step(direction_, time) : std::nullopt;
      if (!line_.last) break;
      if (line_.last->falls_by(least)) return line_.follow_down(direction_, time);
      for_each_entry([](Real& d, Real r) { d = (d < 0) == (r < 0) ? d : 0; }, direction_,
                     probe_.trial().gradient);
    }
    return Finding::rises;
  }

  /// A gradient of the wrong sign presses a point against a constraint from which the cost falls
  /// away. So this takes one short step against the force that the constraints bear, and
  /// moves the iterate there if that is lower.
  void step_off_active_constraints() {
    const Point* const force = probe_.constraint_force();
    const Real size = force != nullptr ? probe_.norm(*force) : 0;
    if (!(size > 0)) return;
    const Real length =
        larger(line_.clear * line_.least_fall / size, std::sqrt(epsilon<Real>) * probe_.scale());
    const auto trial = probe_.try_projected_step(*force, length / size);
    // Any less may be the gain of a point that is less feasible.
    if (trial && trial->falls_by(size * std::sqrt(trial->ss) / 100 + line_.least_fall))
      probe_.accept_trial();
  }

  Finding along_line() { return line_.along(direction_, length_); }

  RATTLEOPT_RARE Finding along_both_ways() {
    const Finding ahead = along_line();
    if (is_decisive(ahead)) return ahead;
    assign(direction_, scaled(-1, direction_));
    return larger(ahead, along_line());
  }

  /// Sets the direction to minus the gradient. Returns false if that is zero, or only what rounding
  /// left of the normal force.
  bool downhill() {
    const auto& state = probe_.state;
    assign(direction_, scaled(-1, state.gradient));
    if (!is_stationary(state)) return true;
    probe_.project(direction_);
    return probe_.norm(direction_) > state.gradient_norm / 2 + smallest_norm<Real>();
  }

  /// Sets the direction to a pseudo-random tangent vector. Returns false if there is none, as on a
  /// set of isolated points.
  RATTLEOPT_RARE bool random_direction() {
    probe_.fill_pseudo_random(direction_);
    const Real before = probe_.norm(direction_);
    probe_.project(direction_);
    return probe_.norm(direction_) > std::sqrt(epsilon<Real>) * before;
  }

  /// Clears each entry of the direction whose coordinate cannot lower the cost by `own_fall`, and
  /// says whether any is left. As y_i^2 <= H_ii s.y, that fall is at most r_i^2 s.y / (2 y_i^2).
  bool keep_promising_coordinates(Real own_fall) {
    if (!line_.last || !(line_.last->sy > 0)) return false;
    const Real ratio = std::sqrt(line_.last->sy / (2 * larger(own_fall, line_.least_fall)));
    std::array<Real, 2> counts{};  // kept, cleared
    for_each_entry(
        [&](Real& entry, Real r, Real moved_r) {
          if (entry == 0) return;
          const bool bounded = ratio * std::abs(r) <= std::abs(moved_r - r);
          counts[bounded ? 1 : 0] += 1;
          if (bounded) entry = 0;
        },
        direction_, probe_.state.gradient, probe_.trial().gradient);
    counts = probe_.total(counts);
    return counts[0] > 0 && counts[1] > 0;
  }

  /// Projected gradient steps on the Rayleigh quotient of the direction, until that is negative.
  RATTLEOPT_RARE Finding towards_least_curvature(Index budget) {
    for (Index i = 0; i < budget; ++i) {
      assign(direction_, scaled(length_ / probe_.speed(direction_), direction_));
      if (i == 0) probe_.active_set().turn_inward(probe_.state.position, direction_);
      const auto trial = probe_.times_hessian(direction_, 1);
      if (!trial || !(trial->yy > 0)) break;
      direction_ = probe_.move();
      if (trial->sy < 0) return along_line();
      const Real turn = std::sqrt(trial->ss / trial->yy) / 2;
      assign(direction_, scaled(1, direction_) + scaled(-turn, probe_.product()));
      probe_.project(direction_);
    }
    return Finding::rises;
  }

  /// Whether the last trial step has changed some entry of the gradient far less than the others.
  /// Among many entries, a few are that small by chance.
  bool has_unlike_units(Real yy) {
    constexpr auto tiny = static_cast<Real>(1e-5);
    constexpr Index few = 64;
    std::array<Real, 1> count{};
    const Real least = tiny * std::sqrt(yy);
    for_each_entry(
        [&](Real r, Real moved) { count[0] += moved != r && std::abs(moved - r) < least; },
        probe_.state.gradient, probe_.trial().gradient);
    return probe_.space().dimension <= few && probe_.total(count)[0] > 0;
  }

  /// The size at which a small coordinate counts. On a surface, one that is 0 here need not be
  /// small elsewhere.
  Real least_size() {
    const bool on_surface = probe_.space().dimension < probe_.space().coordinates;
    return on_surface ? smaller(probe_.size(), Real(1)) : 0;
  }

  /// sum |v_i x_i|, by which a convex cost with the gradient v can fall within the size of x.
  Real most_fall(const Point& v) {
    std::array<Real, 1> fall{};
    const Real least = least_size();
    for_each_entry([&](Real x, Real r) { fall[0] += std::abs(r) * larger(std::abs(x), least); },
                   probe_.state.position, v);
    return probe_.total(fall)[0];
  }

  RATTLEOPT_RARE bool rounding_may_hide_a_fall() {
    const Real share = std::sqrt(std::sqrt(epsilon<Real>));
    if (!probe_.perturb(last_places<Real>, least_size())) return false;
    assign(direction_, scaled(1, probe_.trial().gradient) + scaled(-1, probe_.state.gradient));
    const Real hidden = most_fall(direction_);
    // A value that is far below that fall is a zero, as of a misfit.
    const Real value = std::abs(probe_.state.value);
    return hidden > larger(share * value, line_.least_fall / share) &&
           value > share * share * hidden;
  }

  /// Solves H x = b on differences of the gradient, until the residual has shrunk by the factor
  /// `enough` or a direction is worth a line search. b comes in `direction_`. Unless the gradients
  /// are `trusted`, a direction is worth one if its values show no change or disagree with them.
  RATTLEOPT_RARE Finding along_conjugate_directions(Index budget, Real enough,
                                                    bool trusted = false) {
    const Real longest = line_.reach * probe_.scale();
    const Real least = line_.least_fall;
    const Real worthwhile = trusted ? rounding_margin<Real> * least : least;
    Real length = length_;
    bool promising = false;
    const auto multiply = [&](Point& heading) -> const Point* {
      while (budget-- > 0 && probe_.may_search()) {
        probe_.project(heading);
        const Real time = length / probe_.speed(heading);
        const auto trial = is_finite(time) ? probe_.times_hessian(heading, time) : std::nullopt;
        if (!trial) break;
        condition_ = larger(condition_, trial->condition());
        // Only a stationary start is searched for higher derivatives.
        const bool faint = line_.is_faint(*trial) && !is_stationary(probe_.state);
        const bool blind = faint && std::abs(trial->sy) <= least && !(trusted && length >= longest);
        promising = trial->falls_by(worthwhile) ||
                    (blind ? length >= longest
                           : !(trial->sy > 0) || trial->predicted_decrease() > worthwhile ||
                                 (!trusted && line_.disagrees(*trial)));
        if (promising) break;
        // Each length is fitted to the curvature that the last one met.
        if (least > 0 && (faint || trial->sy > line_.clear * line_.clear * least)) {
          const Real fitted = std::sqrt(line_.clear * least / std::abs(trial->sy));
          length = smaller(length * smaller(fitted, line_.clear), longest);
        }
        if (!blind) return &probe_.product();
      }
      return nullptr;
    };
    const auto precondition = [&](Point& force) -> const Point& {
      probe_.project_force(force);
      fall_left_ = smaller(fall_left_, most_fall(force));
      // Rounding can cost a learned mass its definiteness.
      const Point& preconditioned = probe_.preconditioned(force);
      return probe_.dot(force, preconditioned) > 0 ? preconditioned : force;
    };
    const auto dot = [&](const Point& force, const Point& momentum) {
      return probe_.dot(force, probe_.velocity(momentum));
    };
    residual_ = conjugate_gradients(direction_, probe_.move(), enough, multiply, precondition, dot);
    direction_ = probe_.move();
    broken_off_ = promising;
    if (promising) length_ = length;
    return promising ? along_both_ways() : Finding::rises;
  }

  Probe<Point>& probe_;
  Point& direction_;
  LineSearch<Point> line_;
  Real length_;
  Real condition_ = 1;  ///< a lower bound on that of the Hessian, from the trial steps
  Real residual_ = 0;   ///< the share that conjugate gradients left
  /// The least `most_fall` among their residuals.
  Real fall_left_ = infinity<Real>;
  bool broken_off_ = false;  ///< they ended for a line search
};

}  // namespace rattleopt::detail
