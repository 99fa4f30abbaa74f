// Descending on the violations of the equalities and inequalities, until the point is feasible.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/detail/inequalities/linearization.hpp"
#include "rattleopt/detail/inequalities/projector.hpp"

namespace rattleopt::detail {

/// How a search goes about it.
struct Tactics {
  /// Each step is Levenberg and Marquardt's, which survives a loss of rank. Otherwise that is taken
  /// only where Gauss and Newton's fails, which finds the nearest point if the manifold is near.
  bool damped = false;
  /// Each coordinate is measured by its column of the Jacobian, so its own unit does not matter.
  bool own_units = false;
  /// The search ends at once if the linearised set is empty, which settles it for linear rows.
  bool stops_if_empty = false;
};

/// Its steps stay within the bounds, outside which the constraints may not be defined.
template <class Real>
class FeasibilitySearch {
  using Column = Vector<Real>;

 public:
  FeasibilitySearch(Rows<Real> read, const Layout<Real>& layout, const Deadline& deadline)
      : read_(read), layout_(layout) {
    projector_.deadline = deadline;
  }

  /// Whether `point()` is feasible afterwards. If not, it is as near as the search got.
  bool run(const Column& start, Tactics tactics) {
    constexpr int most_iterations = 2000;  // enough to halve across the range of double
    constexpr int patience = 50;           // iterations that do not halve the distance
    const Column first = at_.x = layout_.bounds.clipped(start);
    at_.units.resize(0);
    weights_.resize(0);
    steepest_.setZero(start.size());
    damping_ = 1;
    empty_ = false;
    Real progress = 1;
    for (int i = 0, idle = 0; i < most_iterations && idle < patience; ++i) {
      finite_ = linearize(tactics.own_units);
      if (!finite_) return false;
      if (at_.values.size() == 0) return true;
      equal_ = at_.first_rows(layout_.equalities);
      const Column violations = at_.violations(at_.values, equal_);
      const Real size =
          at_.in_units(at_.x.cwiseAbs().cwiseMax(eps * first.cwiseAbs())).stableNorm();
      if ((violations.array() <= at_.rounding.array().cwiseMax(eps * eps * size)).all())
        return true;
      if (projector_.deadline.has_passed()) return false;
      const Real distance = violations.stableNorm();
      const Real length = larger(size, smaller(at_.in_units(first).stableNorm(), Real(1)));
      const bool within_rounding =
          distance <= rounding_allowance<Real>() * (length > 0 ? length : 1);
      Real left = tactics.damped && !within_rounding ? 1 : halved_step(distance, within_rounding);
      empty_ = tactics.stops_if_empty && !(left < 1) &&
               projector_.least_violation > rounding_allowance<Real>() * larger(length, distance);
      if (empty_) return false;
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

  [[nodiscard]] const Column& point() const { return at_.x; }

  [[nodiscard]] bool found_empty() const { return empty_; }

  /// After a failed `run`.
  [[nodiscard]] Message failure(bool has_inequalities) const {
    if (!finite_)
      return Message::of("the constraints or their Jacobian are not finite at or near the start");
    Index row = unreachable_row();
    const bool vanishes = row >= 0;
    if (!vanishes) at_.violations(at_.values, equal_).maxCoeff(&row);
    if (empty_) step_.multipliers.cwiseAbs().maxCoeff(&row);
    const Message name = row < layout_.equalities
                             ? Message::of("constraint ", row)
                             : Message::of("inequality ", row - layout_.equalities);
    const Real value = at_.values[row] / at_.row_scales[row];
    if (empty_) {
      return Message::of("no feasible point was found. The set is empty, as ", name,
                         " contradicts the other linear constraints and the bounds");
    }
    if (vanishes) {
      return Message::of("no feasible point was found: the Jacobian of ", name,
                         " vanishes at or near the start, where its value is ", value);
    }
    return Message::of(
        "no feasible point was found near the start: ", name, " stays at ", value,
        has_inequalities ? ". The set is empty, as its inequalities and equalities"
                         : ". The constraints",
        " contradict each other, the start is too far from them, or the Jacobian is wrong");
  }

  /// After a failed `run`: the rows that are among the furthest from being met.
  [[nodiscard]] Mask violated() const {
    constexpr auto share = static_cast<Real>(1e-3);
    if (!finite_) return {};
    const Column stated = at_.violations(at_.values, equal_).cwiseQuotient(at_.row_scales);
    return stated.array() > share * stated.maxCoeff();
  }

 private:
  static constexpr Real eps = epsilon<Real>;

  /// A column counts by the steepest that it has been, so that its unit cannot grow without bound.
  bool linearize(bool own_units) {
    at_.units.resize(0);
    if (!at_.update(read_)) return false;
    if (!own_units || at_.values.size() == 0) return true;
    steepest_ = steepest_.cwiseMax(at_.stated_columns());
    at_.units =
        (steepest_.array() >= smallest_normal<Real>).select(steepest_.cwiseInverse(), Real(1));
    return at_.update(read_);
  }

  /// A violated row that has no gradient to follow, or -1.
  [[nodiscard]] Index unreachable_row() const {
    const Column lengths = at_.rows.cwiseAbs() * Column::Ones(at_.x.size());
    const Mask lost = lengths.array() == 0 && at_.violations(at_.values, equal_).array() > 0;
    return lost.any() ? std::find(lost.begin(), lost.end(), true) - lost.begin() : -1;
  }

  /// The shortest step that meets the linearised rows, but for their softness.
  bool find_step(const Column& softness) {
    Polyhedron<Real> steps = at_.steps(layout_.bounds, equal_);
    steps.softness = softness;
    return projector_.project(steps, Column::Zero(at_.x.size()), step_, Effort::approximate);
  }

  /// The norm of the violations, with these weights, at the end of a fraction of the step.
  Real try_step(Real fraction, const Column& weights) {
    if (projector_.deadline.has_passed()) return largest<Real>;
    trial_ = at_.moved(fraction * step_.point, layout_.bounds);
    Column values;
    read_(trial_, values, nullptr);
    if (!all_finite(values)) return largest<Real>;
    return at_.violations(values.cwiseProduct(weights), equal_).stableNorm();
  }

  /// Both kinds of step return the share of the distance that is left, or 1.
  Real halved_step(Real distance, bool within_rounding) {
    constexpr int most_halvings = 100;
    // A little softness lets rows through that depend on each other and differ by rounding.
    const Index m = at_.values.size();
    if (!find_step(Column::Zero(m)) &&
        !(within_rounding && find_step(Column::Constant(m, std::sqrt(eps)))))
      return 1;
    Real fraction = 1;
    for (int i = 0; i < most_halvings && (i == 0 || trial_ != at_.x); ++i, fraction /= 2) {
      const Real left = try_step(fraction, at_.row_scales) / distance;
      if (left < 1 - larger(fraction / 4, eps)) return left;
    }
    return 1;
  }

  /// Each row is weighed by the longest that it has been, so that one whose gradient vanishes loses
  /// weight.
  Real damped_step() {
    constexpr int most_attempts = 30;
    constexpr Real change = 4;
    weights_ = weights_.size() == 0 ? at_.row_scales : weights_.cwiseMin(at_.row_scales);
    const Column slack = at_.row_scales.cwiseQuotient(weights_).cwiseAbs2();
    const Real distance =
        at_.violations(at_.values, equal_).cwiseQuotient(slack.cwiseSqrt()).stableNorm();
    for (int attempt = 0; attempt < most_attempts; ++attempt, damping_ *= change) {
      if (projector_.deadline.has_passed() || !find_step(damping_ * slack)) continue;
      const Real left = try_step(1, weights_) / distance;
      if (left < 1) {
        damping_ = larger(damping_ / change, 16 * eps);
        return left;
      }
    }
    return 1;
  }

  Rows<Real> read_;
  const Layout<Real>& layout_;
  Linearization<Real> at_;
  Projector<Real> projector_;
  Projection<Real> step_;
  Mask equal_;
  Column trial_, weights_, steepest_;
  Real damping_ = 1;
  bool finite_ = true, empty_ = false;
};

}  // namespace rattleopt::detail
