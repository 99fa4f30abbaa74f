// A projection on a polyhedron from a guess of the active set: the working set is taken as
// equations, and all its wrong members are exchanged at once, as in the primal-dual active-set
// method of Hintermüller, Ito and Kunisch (2002).
#pragma once

#include "rattleopt/detail/inequalities/row_equations.hpp"
#include "rattleopt/detail/utility/deadline.hpp"

namespace rattleopt::detail {

/// A subset of the rows, the lower bounds and the upper bounds of a polyhedron.
template <class Real>
struct ConstraintSubset {
  Mask<Real> rows, lower, upper;

  Index count() const { return rows.count() + lower.count() + upper.count(); }
  Index differences(const ConstraintSubset& other) const {
    return (rows != other.rows).count() + (lower != other.lower).count() +
           (upper != other.upper).count();
  }
};

template <class Real, class Column = Vector<Real>>
class WorkingSet {
 public:
  ConstraintSubset<Real> working;
  Column d, y;  ///< the point, and the multipliers of the rows

  WorkingSet(const Polyhedron<Real>& set, const Column& target, RowEquations<Real>& equations,
             const Deadline& deadline)
      : d(target),
        y(Column::Zero(set.levels.size())),
        set_(set),
        target_(target),
        equations_(equations),
        deadline_(deadline) {}

  /// Takes these constraints, with the equalities and the fixed coordinates.
  void choose(ConstraintSubset<Real> subset) {
    working = std::move(subset);
    working.rows = working.rows || set_.equal;
    for (Index j = 0; j < d.size(); ++j) {
      const bool fixed = set_.lower[j] >= set_.upper[j];
      working.upper[j] = working.upper[j] && !fixed;
      working.lower[j] = fixed || (working.lower[j] && !working.upper[j]);
    }
  }

  /// Solves on the working set and exchanges all that are wrong, for as long as those get fewer.
  /// Where the constraints are dependent, the multipliers stay near those that it begins with.
  bool exchange(int tries) {
    constexpr int most_setbacks = 2;
    constexpr Index few_changes = 8;  // more need no accurate point to be seen
    const Column first_y = y;
    Index before = largest<Index>;
    for (int i = 0, setbacks = 0; i < tries && (i == 0 || !deadline_.has_passed()); ++i) {
      y = first_y;
      bool met = solve_equations(false);
      ConstraintSubset<Real> next = review(met);
      if (!met && next.differences(working) <= few_changes)
        next = review(met = solve_equations(true));
      const Index changes = next.differences(working);
      if (changes == 0 || !all_finite(d)) return met;
      setbacks += (met ? 0 : 1) + (changes < before ? 0 : 1);
      // Far more constraints than coordinates cannot all be met, and make an expensive factor.
      if (setbacks > most_setbacks || next.count() > 2 * d.size() + set_.equal.count()) break;
      before = changes;
      working = std::move(next);
    }
    return false;
  }

  /// Solves with the working set as equations. False if they cannot all be met.
  bool solve_equations(bool thoroughly) {
    constexpr int most_refinements = 8;
    constexpr Real slow = 64;
    y = working.rows.select(y, Real(0));
    land();
    if (!equations_.compute(set_.rows, is_free_,
                            working.rows.select(set_.softness, infinity<Real>)))
      return false;
    Column move, change;
    Real before = infinity<Real>;
    for (int i = 0; i < most_refinements && !(miss_ == 0 && is_balanced()); ++i) {
      equations_.solve(force_, excess_, move, change);
      d += move;
      y += change;
      measure();
      if (thoroughly && miss_ > larger(before / slow, floor_)) accelerate();
      if (!(miss_ < before / 4)) break;
      before = miss_ > 0 ? miss_ : infinity<Real>;
    }
    return miss_ <= floor_;
  }

  /// Puts the point on the working bounds.
  void land() {
    is_free_.resize(d.size());
    for (Index j = 0; j < d.size(); ++j) {
      const std::size_t side = (working.lower[j] ? 1 : 0) + (working.upper[j] ? 2 : 0);
      d[j] = std::array{d[j], set_.lower[j], set_.upper[j]}[side];
      is_free_[j] = static_cast<Real>(side == 0);
    }
    measure();
  }

  /// How far the point is outside the set or off a working row, as of the last `measure`.
  Real error() const {
    return larger(larger(miss_, excess_.maxCoeff()),
                  (set_.lower - d).cwiseMax(d - set_.upper).maxCoeff());
  }
  bool is_inside() const { return error() <= floor_; }
  /// The magnitude of the largest entry, as of the last `measure`.
  Real size() const { return size_; }

 private:
  static constexpr Real eps = epsilon<Real>;

  /// Finds the force that is left, and the excess of each row. Its rounding counts as zero.
  void measure() {
    constexpr Real least_share = Real(1) / 1024;  // of the largest entry, in the rounding of any
    noise_ = d.cwiseAbs() + is_free_.cwiseProduct(target_.cwiseAbs());
    size_ = noise_.maxCoeff();
    noise_ = 2 * eps * (noise_.array() + least_share * size_);
    force_ = less_rows<Real>(target_ - d, set_.rows, y);
    excess_ = -set_.levels - set_.softness.cwiseProduct(y);
    miss_ = 0;
    Real noisiest = eps * size_;
    for (Index i = 0; i < excess_.size(); ++i) {
      if (excess_[i] < -largest<Real>) continue;
      Real sum = 0, noise = 0;
      for (typename SparseRows<Real>::InnerIterator it(set_.rows, i); it; ++it) {
        sum += it.value() * d[it.col()];
        noise += std::abs(it.value()) * noise_[it.col()];
      }
      excess_[i] = std::abs(excess_[i] + sum) <= noise ? 0 : excess_[i] + sum;
      if (working.rows[i]) miss_ = larger(std::abs(excess_[i]), miss_);
      noisiest = larger(noisiest, noise);
    }
    // The error of a sum grows with its length.
    floor_ = larger((64 + static_cast<Real>(d.size()) / 8) * noisiest, set_.rounding);
  }

  Real faint_force() const { return 16 * eps * (size_ + y.cwiseAbs().maxCoeff()); }
  bool is_balanced() const {
    return is_free_.cwiseProduct(force_).cwiseAbs().maxCoeff() <= faint_force();
  }

  /// Keeps each constraint whose multiplier is not negative, and adds each that is violated.
  ConstraintSubset<Real> review(bool met) const {
    const Real faint = met ? faint_force() : 16 * eps * size_;
    ConstraintSubset<Real> next = working;
    for (Index i = 0; i < y.size(); ++i)
      next.rows[i] = set_.equal[i] || (working.rows[i] ? y[i] >= -faint : excess_[i] > 0);
    for (Index j = 0; j < d.size(); ++j) {
      const bool fixed = set_.lower[j] >= set_.upper[j];
      const bool stays_low = working.lower[j] && force_[j] <= faint;
      const bool stays_high = working.upper[j] && force_[j] >= -faint;
      next.lower[j] = fixed || stays_low || d[j] + noise_[j] < set_.lower[j];
      next.upper[j] = stays_high || d[j] - noise_[j] > set_.upper[j];
    }
    return next;
  }

  /// Conjugate gradients on the multipliers, for the few combinations of rows that the factor
  /// hardly sees, such as the smooth ones of a long chain. Keeps the best iterate.
  void accelerate() {
    constexpr int most_iterations = 30;
    constexpr auto enough = static_cast<Real>(1e-6);
    constexpr auto longest = static_cast<Real>(1e9);  // beyond it, the rows contradict each other
    const Column still = Column::Zero(d.size());
    Column gap = working.rows.select(excess_, Real(0));
    Projection<Real> now{d, y};
    Projection<Real> heading{still, Column::Zero(y.size())};
    Projection<Real> preconditioned;
    Real before = 1, least = miss_;
    for (int i = 0; i < most_iterations && least > enough * miss_; ++i) {
      equations_.solve(still, gap, preconditioned.point, preconditioned.multipliers);
      const Real product = gap.dot(preconditioned.multipliers);
      heading.point = preconditioned.point + product / before * heading.point;
      heading.multipliers = preconditioned.multipliers + product / before * heading.multipliers;
      before = product;
      const Column given = set_.softness.cwiseProduct(heading.multipliers);
      const Real t = product / (heading.point.squaredNorm() + given.dot(heading.multipliers));
      if (!(t > 0 && t < longest)) break;
      now.point += t * heading.point;
      now.multipliers += t * heading.multipliers;
      gap += t * working.rows.select(Column(set_.rows * heading.point) - given, Real(0)).matrix();
      if (const Real left = gap.cwiseAbs().maxCoeff(); left < least / 2) {
        least = left;
        d = now.point;
        y = now.multipliers;
      }
    }
    measure();
  }

  const Polyhedron<Real>& set_;
  const Column& target_;
  RowEquations<Real>& equations_;
  const Deadline& deadline_;
  Column excess_;         ///< of each row
  Column is_free_;        ///< 0 for a coordinate at a working bound, and else 1
  Column noise_, force_;  ///< the rounding of each coordinate, and the force that is left on it
  Real size_ = 0;
  Real miss_ = 0;   ///< the largest excess of a working row
  Real floor_ = 0;  ///< what a miss that has stopped falling may be
};

}  // namespace rattleopt::detail
