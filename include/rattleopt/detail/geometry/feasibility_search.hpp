// Descending on the violations of the equalities and inequalities, until the point is feasible.
#pragma once

#include "rattleopt/detail/geometry/feasible_set.hpp"
#include "rattleopt/detail/utility/deadline.hpp"

namespace rattleopt::detail {

/// How a search goes about it.
struct Tactics {
  /// Each step is Levenberg and Marquardt's, which survives a loss of rank. Otherwise that is taken
  /// only where Gauss and Newton's fails, which finds the nearest point if the manifold is near.
  bool damped = false;
  /// Each coordinate is measured by its column of the Jacobian, so its own unit does not matter.
  bool own_units = false;
  /// The search ends at once if the linearised set is empty, which proves linear rows infeasible.
  bool stops_if_empty = false;
};

/// Its steps stay within the bounds, outside which the constraints may not be defined. The `Model`
/// is an `EquationModel` or a `PolyhedralModel`. Both are `ScaledRows` with these members:
///
///   linearize()            at `x` and in `units`; false if something is not finite
///   stated_columns()       the sum of the magnitudes in each column of the Jacobian as stated
///   for_each_entry(visit)  visits (row, column, entry) of the scaled Jacobian
///   find_step(softness)    the shortest step that meets the linearised rows; one of softness s may
///                          be violated by v at the price v^2 / s
///   end_of_step(fraction)  the point that this share of the step reaches
template <class Model>
class FeasibilitySearch {
  using Jacobian = typename Model::Jacobian;
  using Real = typename Jacobian::Scalar;
  using Column = Vector<Real>;

 public:
  FeasibilitySearch(const FeasibleSet<Jacobian>& set, const Deadline& deadline)
      : set_(set), deadline_(deadline), at_(set, deadline) {}

  /// Returns whether `point()` is feasible afterwards. If not, it is as near as the search got.
  bool run(const Column& start, Tactics tactics) {
    constexpr int most_iterations = 2000;  // enough to halve across the range of double
    constexpr int patience = 50;           // iterations that do not halve the distance
    const Column first = at_.x = set_.bounds.clipped(start);
    weights_.resize(0);
    steepest_ = constant_vector<Real>(start.size(), 0);
    damping_ = 1;
    empty_ = false;
    Real progress = 1;
    for (int i = 0, idle = 0; i < most_iterations && idle < patience; ++i) {
      finite_ = linearize(tactics.own_units);
      if (!finite_) return false;
      const Column misses = violations(at_.values);
      const Real size = scaled_norm(at_.in_units(tabulate<Real>(first.size(), [&](Index j) {
        return larger(std::abs(at_.x[j]), eps * std::abs(first[j]));
      })));
      bool feasible = true;
      for (Index k = 0; k < misses.size(); ++k)
        feasible = feasible && misses[k] <= larger(at_.rounding[k], eps * eps * size);
      if (feasible || deadline_.has_passed()) return feasible;

      const Real distance = scaled_norm(misses);
      const Real length = larger(size, smaller(scaled_norm(at_.in_units(first)), Real(1)));
      const bool within_rounding =
          distance <= rounding_allowance<Real>() * (length > 0 ? length : 1);
      Real left = tactics.damped && !within_rounding ? 1 : halved_step(distance, within_rounding);
      if constexpr (Model::has_inequalities) {
        empty_ = tactics.stops_if_empty && !(left < 1) &&
                 at_.least_violation() > rounding_allowance<Real>() * larger(length, distance);
        if (empty_) return false;
      }
      tactics.damped = tactics.damped || !(left < 1);
      if (!(left < 1) && !within_rounding) left = damped_step();
      if (!(left < 1)) return within_rounding && unreachable_row() < 0;
      at_.x.swap(trial_);
      progress *= left;
      idle = progress < Real(0.5) ? 0 : idle + 1;
      if (idle == 0) progress = 1;
    }
    return false;
  }

  const Column& point() const { return at_.x; }
  bool found_empty() const { return empty_; }

  /// Why the last `run` has failed.
  RATTLEOPT_RARE Message failure() const {
    if (!finite_)
      return Message::of("the constraints or their Jacobian are not finite at or near the start");
    const auto name = [&](Index row) {
      const bool equality = row < set_.equalities;
      return Message::of(equality ? "constraint " : "inequality ",
                         equality ? row : row - set_.equalities);
    };
    if constexpr (Model::has_inequalities) {
      if (empty_)
        return Message::of("no feasible point was found. The set is empty, as ",
                           name(at_.contradicting_row()),
                           " contradicts the other linear constraints and the bounds");
    }
    const Index vanishing = unreachable_row();
    const Index row = vanishing >= 0 ? vanishing : place_of_largest(violations(at_.values));
    const Real value = at_.values[row] / at_.row_scales[row];
    if (vanishing >= 0)
      return Message::of("no feasible point was found: the Jacobian of ", name(row),
                         " vanishes at or near the start, where its value is ", value);
    return Message::of(
        "no feasible point was found near the start: ", name(row), " stays at ", value,
        Model::has_inequalities ? ". The set is empty, as its inequalities and equalities"
                                : ". The constraints",
        " contradict each other, the start is too far from them, or the Jacobian is wrong");
  }

  /// After a failed `run`, 1 for each row that is among the furthest from being met, and else 0.
  Column violated() const {
    constexpr auto share = static_cast<Real>(1e-3);
    if (!finite_) return {};
    Column stated = violations(at_.values);
    for (Index i = 0; i < stated.size(); ++i) stated[i] /= at_.row_scales[i];
    const Real least = share * largest_coordinate(stated);
    return tabulate<Real>(stated.size(), [&](Index i) { return stated[i] > least; });
  }

 private:
  static constexpr Real eps = epsilon<Real>;

  /// How far each of these values of the rows is from being met.
  Column violations(Column values) const {
    for (Index i = 0; i < values.size(); ++i)
      values[i] = i < set_.equalities ? std::abs(values[i]) : larger(values[i], Real(0));
    return values;
  }

  /// A column counts by the steepest that it has been, so that its unit cannot grow without bound.
  bool linearize(bool own_units) {
    at_.units.resize(0);
    if (!at_.linearize()) return false;
    if (!own_units || at_.values.size() == 0) return true;
    const Column& columns = at_.stated_columns();
    at_.units = tabulate<Real>(columns.size(), [&](Index j) {
      steepest_[j] = larger(steepest_[j], columns[j]);
      return steepest_[j] >= smallest_normal<Real> ? 1 / steepest_[j] : 1;
    });
    return at_.linearize();
  }

  /// The first violated row that has no gradient to follow, or -1.
  Index unreachable_row() const {
    Column misses = violations(at_.values);
    at_.for_each_entry([&](Index row, Index /*column*/, Real entry) {
      if (entry != 0) misses[row] = 0;
    });
    for (Index i = 0; i < misses.size(); ++i)
      if (misses[i] > 0) return i;
    return -1;
  }

  /// The norm of the violations, with these weights, at the end of a fraction of the step.
  Real try_step(Real fraction, const Column& weights) {
    if (deadline_.has_passed()) return largest<Real>;
    trial_ = at_.end_of_step(fraction);
    Column values;
    set_.read(trial_, &values, nullptr);
    if (!all_finite(values)) return largest<Real>;
    for (Index i = 0; i < values.size(); ++i) values[i] *= weights[i];
    return scaled_norm(violations(std::move(values)));
  }

  /// A Gauss-Newton step with backtracking. Returns the share of the distance that is left, or 1.
  Real halved_step(Real distance, bool within_rounding) {
    constexpr int most_halvings = 100;
    // A little softness lets rows through that depend on each other and differ by rounding.
    const Index m = at_.values.size();
    if (!at_.find_step(constant_vector<Real>(m, 0)) &&
        !(within_rounding && at_.find_step(constant_vector<Real>(m, std::sqrt(eps)))))
      return 1;
    const auto moves = [&] {
      return !std::equal(trial_.data(), trial_.data() + trial_.size(), at_.x.data());
    };
    Real fraction = 1;
    for (int i = 0; i < most_halvings && (i == 0 || moves()); ++i, fraction /= 2) {
      const Real left = try_step(fraction, at_.row_scales) / distance;
      if (left < 1 - larger(fraction / 4, eps)) return left;
    }
    return 1;
  }

  /// A Levenberg-Marquardt step, with the same result. Each row is weighed by the longest that it
  /// has been, so that one whose gradient vanishes loses weight.
  Real damped_step() {
    constexpr int most_attempts = 30;
    constexpr Real change = 4;
    if (weights_.size() == 0) weights_ = at_.row_scales;
    Column misses = violations(at_.values), slack = misses;
    for (Index i = 0; i < slack.size(); ++i) {
      weights_[i] = smaller(weights_[i], at_.row_scales[i]);
      const Real shrinking = at_.row_scales[i] / weights_[i];
      slack[i] = shrinking * shrinking;
      misses[i] /= shrinking;
    }
    const Real distance = scaled_norm(misses);
    for (int attempt = 0; attempt < most_attempts; ++attempt, damping_ *= change) {
      const auto softness = [&](Index i) { return damping_ * slack[i]; };
      if (deadline_.has_passed() || !at_.find_step(tabulate<Real>(slack.size(), softness)))
        continue;
      const Real left = try_step(1, weights_) / distance;
      if (left < 1) {
        damping_ = larger(damping_ / change, 16 * eps);
        return left;
      }
    }
    return 1;
  }

  const FeasibleSet<Jacobian>& set_;
  Deadline deadline_;
  Model at_;
  Column trial_, weights_, steepest_;
  Real damping_ = 1;
  bool finite_ = true, empty_ = false;
};

}  // namespace rattleopt::detail
