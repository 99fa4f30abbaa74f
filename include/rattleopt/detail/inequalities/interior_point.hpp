// The predictor-corrector method of Mehrotra (1992), for a convex quadratic program; see Nocedal
// and Wright (2006), Algorithm 16.4. It needs no guess, and identifies the active set in a few
// dozen factorisations, however many constraints there are.
#pragma once

#include "rattleopt/detail/inequalities/working_set.hpp"

namespace rattleopt::detail {

/// The rows, the lower and the upper bounds form one list of constraints A d <= b. An open one has
/// a slack s and a multiplier y, which are positive, and whose product is driven to zero.
/// It minimises d'Hd / 2 - d'target. The `Equations` hold H, whose diagonal is 1.
template <class Real, class Equations = RowEquations<Real>, class Column = Vector<Real>>
class InteriorPoint {
 public:
  /// Begins at the point `start`, which lies outside the set by `distance`.
  InteriorPoint(const Polyhedron<Real>& set, const Column& target, Equations& equations,
                const Column& start, Real distance)
      : set_(set),
        target_(target),
        equations_(equations),
        m_(set.levels.size()),
        n_(target.size()),
        fixed_(set.lower.array() >= set.upper.array()),
        b_(m_ + 2 * n_),
        open_(b_.size()),
        d_(start),
        distance_(distance) {
    // Multipliers that begin too small make for many short steps.
    constexpr Real first_force = 10000;
    b_ << set.levels, -set.lower, set.upper;
    open_ << !set.equal, !fixed_, !fixed_;
    present_ = open_ = open_ && b_.array() <= largest<Real>;
    present_.head(m_) = present_.head(m_) || set.equal;
    s_ = open_.select((b_ - times(d_)).cwiseMax(distance), Real(1));
    y_ = open_.select(first_force * distance * distance / s_.array(), Real(0));
    binding_.setZero(b_.size());
  }

  /// Takes one predictor step and one corrector step. Returns the share of Newton's step that was
  /// taken, or 0.
  Real advance() {
    constexpr auto to_the_edge = static_cast<Real>(0.995);
    const auto count = static_cast<Real>(open_.count());
    if (count == 0 || !factorize()) return 0;
    const Real before = gap();
    aim(Column::Zero(b_.size()), false);
    binding_ = open_ && ds_.array() / s_.array() < dy_.array() / y_.array();
    Real t = smaller(longest_step(), Real(1));
    const Real share = open_.select((s_ + t * ds_).cwiseProduct(y_ + t * dy_), 0).sum() / before;
    aim(share * share * share * before / count - ds_.array() * dy_.array(), true);
    if (!all_finite(dd_) || !all_finite(dy_)) return 0;
    t = smaller(to_the_edge * longest_step(), Real(1));
    d_ += t * dd_;
    y_ += t * dy_;
    s_ += t * ds_;
    return t;
  }

  /// Whether the multipliers prove the set empty. By Farkas's lemma, each point of the set is at
  /// least y'(A d - b) / |A'y| from d.
  bool shows_empty(Real size) const {
    constexpr Real rounding = 64 * epsilon<Real>;
    const Real radius = (d_.norm() + distance_) / std::sqrt(rounding);
    return set_.softness.isZero(0) &&
           y_.dot(excess()) >
               larger(radius * push(y_).norm(), rounding * y_.cwiseAbs().sum() * size);
  }

  /// If the set is empty, each point near d violates some constraint by at least this.
  Real least_violation() const { return y_.dot(excess()) / y_.cwiseAbs().sum(); }

  /// A bound on how far the quadratic is above its least.
  Real gap() const { return open_.select(s_.cwiseProduct(y_), Real(0)).sum(); }
  const Column& point() const { return d_; }
  Column multipliers() const {
    return (binding_.head(m_) || set_.equal).select(y_.head(m_), Real(0));
  }

  /// The constraints whose slack falls faster than their multiplier, and is at most `most_slack`.
  ConstraintSubset<Real> binding(Real most_slack = infinity<Real>) const {
    const Mask<Real> subset = binding_ && s_.array() <= most_slack;
    return {subset.head(m_), subset.segment(m_, n_), subset.tail(n_)};
  }

 private:
  Column times(const Column& d) const {
    Column all(b_.size());
    all << set_.rows * d, -d, d;
    return all;
  }
  /// A'y, on the coordinates that can move.
  Column push(const Column& y) const {
    return fixed_.select(
        Real(0), Column(set_.rows.transpose() * y.head(m_)) - y.segment(m_, n_) + y.tail(n_));
  }
  Column excess() const { return present_.select(times(d_) - b_, Real(0)); }

  Real longest_step() const {
    const Column fall = (-ds_.cwiseQuotient(s_)).cwiseMax(-dy_.cwiseQuotient(y_));
    return 1 / larger(open_.select(fall, Real(0)).maxCoeff(), epsilon<Real>);
  }

  /// The bounds are eliminated, which adds y / s of each to the diagonal of H.
  bool factorize() {
    slack_ratio_ = open_.select(s_.cwiseQuotient(y_), Real(0));
    slack_ratio_.head(m_) += set_.softness;
    stiffness_ = open_.tail(2 * n_).select(slack_ratio_.tail(2 * n_).cwiseInverse(), Real(0));
    const Column inverse_hessian =
        fixed_.select(Real(0), 1 / (1 + stiffness_.head(n_).array() + stiffness_.tail(n_).array()));
    return equations_.compute(set_.rows, inverse_hessian,
                              present_.head(m_).select(slack_ratio_.head(m_), infinity<Real>));
  }

  /// Adds the solution of H d + A'y = force and A d + gap = (s / y) y to the step.
  void add_solution(const Column& force, const Column& gap) {
    Column bounds = stiffness_.cwiseProduct(gap.tail(2 * n_));
    Column d, y;
    equations_.solve(force + bounds.head(n_) - bounds.tail(n_), gap.head(m_), d, y);
    // A stiff bound takes the force that is left, as its own equation would cancel.
    const Column left = force - equations_.times_hessian(d) - set_.rows.transpose() * y;
    for (Index low = 0, high = n_; low < n_; ++low, ++high) {
      bounds[low] -= stiffness_[low] * d[low];
      bounds[high] += stiffness_[high] * d[low];
      if (stiffness_[high] > larger(stiffness_[low], Real(1))) {
        bounds[high] = bounds[low] + left[low];
      } else if (stiffness_[low] > 1) {
        bounds[low] = bounds[high] - left[low];
      }
    }
    dd_ += d;
    dy_.head(m_) += y;
    dy_.tail(2 * n_) += bounds;
  }

  /// Newton's step towards s y = `products`.
  void aim(const Column& products, bool refine) {
    const Column force = target_ - equations_.times_hessian(d_) - push(y_);
    Column gap = excess() + open_.select(products.cwiseQuotient(y_), Real(0)).matrix();
    gap.head(m_) -= set_.softness.cwiseProduct(y_.head(m_));
    dd_.setZero(n_);
    dy_.setZero(b_.size());
    add_solution(force, gap);
    if (refine)
      add_solution(force - equations_.times_hessian(dd_) - push(dy_),
                   gap + times(dd_) - slack_ratio_.cwiseProduct(dy_));
    ds_ = open_.select((products - s_.cwiseProduct(y_ + dy_)).cwiseQuotient(y_), Real(0));
  }

  const Polyhedron<Real>& set_;
  const Column& target_;
  Equations& equations_;
  Index m_, n_;
  Mask<Real> fixed_;  ///< coordinates whose bounds meet
  Column b_;
  Mask<Real> open_, present_, binding_;  ///< `present_` has the equalities too
  Column d_, s_, y_, dd_, ds_, dy_;
  Column slack_ratio_, stiffness_;  ///< s / y of each constraint, and y / s of each bound
  Real distance_;
};

}  // namespace rattleopt::detail
