// A drift under inequalities, with inelastic impacts. The step is projected on the linearised
// feasible set, and Newton's method then restores the true constraints.
#pragma once

#include "rattleopt/detail/inequalities/linearization_point.hpp"
#include "rattleopt/detail/inequalities/projector.hpp"

namespace rattleopt::detail {

template <class Real>
class ProjectedStep {
  using Column = Vector<Real>;

 public:
  ProjectedStep(LinearizationPoint<Real>& base, Projector<Real>& projector, Rows<Real> read)
      : base_(base), here_(base.here), projector_(projector), read_(read) {}

  /// Writes the step that was made in the place of the one that was wanted.
  bool take(Column& step, Column& next);

 private:
  /// How the rows that a step has made active are kept so during restoration. As equations they may
  /// contradict each other. Then a linear penalty by their multipliers holds them, or at last
  /// nothing.
  enum class Treatment { equations, penalized, free };

  static void pin(Polyhedron<Real>& set, const Mask<Real>& coordinates) {
    set.lower = coordinates.select(Real(0), set.lower);
    set.upper = coordinates.select(Real(0), set.upper);
  }

  /// The strongly active constraints stay in the working set. But if others block the step, they
  /// may leave it in spite of their multipliers, so that one step can pass many vertices.
  bool plan(const Column& wanted) {
    // At a point that is nearly stationary, the gradient sets no time for the multipliers to act.
    const bool may_let_go = here_.slope > 0 &&
                            here_.slope > std::sqrt(epsilon<Real>) * here_.reaction.point.norm() &&
                            holds_more_than_it_must();
    const bool found =
        plan(wanted, base_.held, base_.held_rows, may_let_go ? Effort::guess : Effort::approximate);
    if (!may_let_go) return found;
    const Real time = wanted.norm() / here_.slope;
    forces_ += time * here_.reaction.multipliers;
    if (found && 2 * (planned_.point - wanted).norm() <= wanted.norm()) return true;
    return plan(wanted + time * here_.reaction.point, Mask<Real>::Zero(wanted.size()),
                base_.equalities(), Effort::approximate);
  }

  bool holds_more_than_it_must() const {
    const Index fixed = (base_.box.lower.array() >= base_.box.upper.array()).count();
    return base_.held_rows.count() + base_.held.count() > base_.layout.equalities + fixed;
  }

  bool plan(const Column& wanted, const Mask<Real>& held, const Mask<Real>& held_rows,
            Effort effort) {
    Polyhedron<Real> set = here_.steps(base_.box, held_rows);
    pin(set, held);
    // The linearisation point is feasible. What rounding leaves of its rows cannot be mended where
    // many meet.
    if (base_.has_rows()) set.levels = (base_.active || held_rows).select(Real(0), set.levels);
    const bool found = projector_.project(set, wanted, planned_, effort);
    forces_ = planned_.multipliers;
    met_ = held_rows || forces_.array() > 0;
    return found;
  }

  /// Brings the end of the step back to the set. A correction longer than half the step is not
  /// trusted.
  bool return_to_set(Column& next) {
    const Column end = next;
    const Mask<Real> equalities = base_.equalities();
    forces_ = equalities.select(Real(0), forces_.cwiseMax(0));
    for (const Treatment treatment : {Treatment::equations, Treatment::penalized}) {
      if (restore(next, treatment, met_) &&
          2 * here_.in_units(next - end).norm() <= planned_.point.norm())
        return true;
      next = end;
      met_ = equalities || forces_.array() > 0;
    }
    return restore(next, Treatment::free, equalities);
  }

  /// Newton's method on the rows, of which those in `equal` are to be zero.
  bool restore(Column& next, Treatment treatment, Mask<Real> equal) {
    constexpr int most_iterations = 20;
    constexpr Real firmness = 1000;  // the penalty, over the distance to the set
    const bool is_penalized = treatment == Treatment::penalized && forces_.maxCoeff() > 0;
    auto& there = base_.there;
    Projection<Real> back;
    Real previous = infinity<Real>;
    for (int i = 0; i < most_iterations && !projector_.deadline.has_passed(); ++i) {
      base_.round_to_kinks(i == 0 ? here_ : there, next);
      if (!base_.linearize(there, read_, next)) break;
      const Column violations = there.violations(there.values, equal);
      const auto is_within = [&](const Column& allowed) {
        return (violations.array() <= allowed.array()).all();
      };
      if (is_within(base_.feasibility_tolerance())) return true;
      const Real distance = violations.norm();
      if (distance > previous / 2) return is_within(base_.stalled_tolerance());
      previous = distance;
      Column target = Column::Zero(next.size());
      if (is_penalized) {
        target = there.rows.transpose() * (firmness * distance / forces_.maxCoeff() * forces_);
        equal = base_.equalities();
      }
      Polyhedron<Real> set = there.steps(base_.box, equal);
      if (treatment != Treatment::free) pin(set, set.lower.array() >= 0 || set.upper.array() <= 0);
      forgive_rounding(set, violations);
      if (!projector_.project(set, target, back)) return is_within(base_.activity_tolerance());
      next = there.moved(back.point, base_.box);
      if (is_penalized) equal = equal || back.multipliers.array() > 0;
    }
    return false;
  }

  /// Fixed coordinates make rows redundant, but only up to rounding.
  void forgive_rounding(Polyhedron<Real>& set, const Column& violations) const {
    const Column movable = (set.lower.array() < set.upper.array()).template cast<Real>();
    if (movable.minCoeff() > 0) return;
    const Column reach = set.rows.cwiseAbs() * movable;
    const Mask<Real> harmless =
        violations.array() > 0 && violations.array() <= base_.stalled_tolerance().array();
    set.levels = (harmless && reach.array() == 0).select(Real(0), set.levels);
    set.rounding = rounding_margin<Real> * base_.feasibility_tolerance().maxCoeff();
  }

  LinearizationPoint<Real>& base_;
  const typename LinearizationPoint<Real>::Place& here_;
  Projector<Real>& projector_;
  Rows<Real> read_;
  Projection<Real> planned_;
  Column forces_;   ///< on the rows, from the step and from the cost
  Mask<Real> met_;  ///< the rows at which the planned step ends
};

template <class Real>
bool ProjectedStep<Real>::take(Column& step, Column& next) {
  divide(step, base_.scales());
  if (!plan(step)) return false;
  next = here_.moved(planned_.point, base_.box);
  if (base_.has_rows() && !return_to_set(next)) return false;
  // The difference of two positions would lose a short step to rounding.
  multiply(planned_.point, here_.units);
  step = next - here_.x;
  step = ((step - planned_.point).array().abs() <= 2 * epsilon<Real> * next.array().abs())
             .select(planned_.point, step);
  // The scaling is the root of a distance, and this integrates its inverse.
  if (here_.scaling.size() > 0) divide<Real>(step, (here_.scaling + base_.scaling_at(next)) / 2);
  return true;
}

}  // namespace rattleopt::detail
