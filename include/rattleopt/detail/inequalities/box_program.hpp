// The minimum of a convex quadratic in a box, in a number of factors that hardly grows with the
// size. An active-set method would move the edge of a contact region by one node at a time.
#pragma once

#include "rattleopt/detail/inequalities/interior_point.hpp"
#include "rattleopt/detail/inequalities/step_box.hpp"

namespace rattleopt::detail {

/// The `Hessian` is a positive definite H that has `diagonal()`, `times(d)` and `solve(b)`. Its
/// `factor_reduced(added, held)` factors H + diag(added), with the held coordinates decoupled.
template <class Real, class Hessian, class Column = Vector<Real>>
class BoxProgram {
 public:
  explicit BoxProgram(Hessian& hessian)
      : hessian_(hessian), units_(hessian.diagonal().cwiseSqrt().cwiseInverse()) {}

  /// The step d in `room`, which holds 0, that minimises d'Hd / 2 + d'gradient. It leaves the
  /// factor of H on the coordinates that are free there. Empty if a factor fails or time is up.
  std::optional<Column> minimize(const Column& gradient, const Box<Real>& room,
                                 const Deadline& deadline) {
    const SparseRows<Real> no_rows(0, gradient.size());
    const Polyhedron<Real> set{
        no_rows, {}, {}, room.lower.cwiseQuotient(units_), room.upper.cwiseQuotient(units_)};
    const Column target = -gradient.cwiseProduct(units_);
    ConstraintSubset<Real> active{
        {}, set.lower.array() >= set.upper.array(), Mask<Real>::Zero(target.size())};
    std::optional<Column> step = on_face(set, target, active);
    if (!step) return {};
    const Real outside = (set.lower - *step).cwiseMax(*step - set.upper).maxCoeff();
    if (outside > 0) {
      InteriorPoint<Real, BoxProgram> inside(set, target, *this, *step, outside);
      for (int i = 0; i < most_iterations && !deadline.has_passed() && inside.advance() > 0; ++i)
        if (inside.gap() <= last_places<Real> * std::abs(inside.point().dot(target))) break;
      const Mask<Real> fixed = active.lower;
      active = inside.binding();
      active.lower = active.lower || fixed;
      step = deadline.has_passed() ? std::nullopt : on_face(set, target, active);
      if (!step) return {};
    }
    return active.lower.select(room.lower,
                               active.upper.select(room.upper, step->cwiseProduct(units_)));
  }

  // These three members are the `Equations` of `InteriorPoint`, in units that give H a diagonal of
  // 1.
  Column times_hessian(const Column& d) const {
    return hessian_.times(d.cwiseProduct(units_)).cwiseProduct(units_);
  }
  bool compute(const SparseRows<Real>& /*rows*/, const Column& weights,
               const Column& /*softness*/) {
    held_ = weights.array() == 0;
    const Column added = (1 / weights.array() - 1) / units_.array().square();
    return hessian_.factor_reduced(held_.select(Real(0), added), held_);
  }
  void solve(const Column& force, const Column& /*gap*/, Column& d, Column& y) const {
    d = held_.select(Real(0), hessian_.solve(force.cwiseQuotient(units_)).cwiseQuotient(units_));
    y.resize(0);
  }

 private:
  static constexpr int most_iterations = 80;

  /// The minimiser with the `active` bounds as equations.
  std::optional<Column> on_face(const Polyhedron<Real>& set, const Column& target,
                                const ConstraintSubset<Real>& active) {
    if (!compute(set.rows, (!active.lower && !active.upper).template cast<Real>(), {})) return {};
    const Column base = active.lower.select(set.lower, active.upper.select(set.upper, Real(0)));
    Column move, none;
    solve(target - times_hessian(base), none, move, none);
    return base + move;
  }

  Hessian& hessian_;
  Column units_;
  Mask<Real> held_;
};

/// The step from x to the minimum of the quadratic model within the `limits`, if it can be found.
template <class Real, int Most, class Hessian>
std::optional<Vector<Real>> newton_step_in(const StepBox<Real, Most>& limits, Hessian& hessian,
                                           const Vector<Real>& x, const Vector<Real>& gradient,
                                           const Deadline& deadline) {
  Box<Real> room{limits.box.lower - x, limits.box.upper - x};
  // The model has no kink, so a coordinate that a kink holds stays there.
  for (Index i = 0; i < x.size(); ++i)
    if (limits.held[i] && limits.weight(i) > 0 && x[i] == 0) room.lower[i] = room.upper[i] = 0;
  auto step = BoxProgram<Real, Hessian>(hessian).minimize(gradient, room, deadline);
  // x + (bound - x) may round to a number next to the bound, so such a step aims beyond it.
  for (Index i = 0; step && i < x.size(); ++i) {
    Real& entry = (*step)[i];
    if (entry <= room.lower[i]) entry = room.lower[i] * (1 + last_places<Real>);
    if (entry >= room.upper[i]) entry = room.upper[i] * (1 + last_places<Real>);
  }
  return step;
}

}  // namespace rattleopt::detail
