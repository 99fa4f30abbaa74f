// The point at which the constraints are linearised: its rows, its active set and its units.
#pragma once

#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/detail/inequalities/scales.hpp"
#include "rattleopt/detail/inequalities/step_box.hpp"

namespace rattleopt::detail {

/// The unit of a coordinate is its scale times its entry of the diagonal scaling. The scales stay
/// inside the solves, while forces and velocities are handed out under the diagonal scaling.
template <class Real>
class LinearizationPoint : public StepBox<Real> {
  using Column = Vector<Real>;

 public:
  struct Place : Linearization<Real> {
    Column scaling;             ///< empty unless a bound repels
    Projection<Real> reaction;  ///< the constraint force, in all and by rows
    Real slope = 0;             ///< the norm of the projected gradient; 0 if that is not known
    bool valid = false;
  };

  using StepBox<Real>::layout, StepBox<Real>::repulsion;
  Place here;
  Place there;        ///< the other end of the last step, which is often the next `here`
  Mask<Real> active;  ///< the rows that are met with equality
  Mask<Real> held_rows;

  LinearizationPoint(Layout<Real> stated, bool finds_scales)
      : StepBox<Real>(std::move(stated)), finds_scales_(finds_scales) {}

  bool has_rows() const { return here.values.size() > 0; }
  const Column& scales() const { return scales_.values; }
  Mask<Real> equalities() const { return here.first_rows(layout.equalities); }

  /// The diagonal scaling of the coordinates at x. It is empty unless a bound repels.
  Column scaling_at(const Column& x) const {
    Column entries(repulsion.is_active() ? x.size() : 0);
    for (Index i = 0; i < entries.size(); ++i) entries[i] = this->scaling(i, x[i]);
    return entries;
  }

  bool move_to(Rows<Real> read, const Column& x);

  bool linearize(Place& place, Rows<Real> read, const Column& x) {
    place.valid = false;  // stays so if the Jacobian throws
    place.x = x;
    place.scaling = scaling_at(x);
    place.units = place.scaling.size() > 0 ? place.scaling : scales();
    if (place.scaling.size() > 0) multiply(place.units, scales());
    place.slope = 0;
    place.valid = place.update(read);
    if (place.valid && finds_scales_) scales_.note(place);
    return place.valid;
  }

  /// Reads the activities of the coordinates, and then those of the inequalities.
  void hold(UnreadActivities& activities) {
    held_rows.setOnes(here.values.size());
    if (activities.empty()) return;  // the gradient was not finite
    StepBox<Real>::hold(activities);
    for (Index row = layout.equalities; row < held_rows.size() && !activities.empty(); ++row) {
      held_rows[row] = activities.front() == Activity::strongly_active;
      activities = activities.subspan(1);
    }
  }

  /// Adopts new scales and newly found singular bounds. Returns whether the units have changed.
  bool revise_units() {
    const bool rescaled = scales_.revise();
    if (!repulsion.revise() && !rescaled) return false;
    here.valid = there.valid = false;
    if (rescaled) extent_ = 0;
    return true;
  }

  /// For each row, how far below 0 it may be and still count as active.
  Column activity_tolerance() const {
    return active_margin * here.rounding.cwiseMax(epsilon<Real> * extent_);
  }

  /// For each row, the violation that the end of a step may keep, as rounding allows no less.
  Column feasibility_tolerance() const {
    return there.rounding.cwiseMax(
        larger(epsilon<Real> * extent_ / 4, 2 * first_miss_.value_or(0)));
  }

  /// For each row, the violation that is accepted once Newton's method has stopped gaining.
  Column stalled_tolerance() const {
    return activity_tolerance().cwiseMax(4 * rounding_margin<Real> * feasibility_tolerance());
  }

  /// The rows at a `place` nearby set a coordinate only to within their rounding. If it has an l1
  /// weight and is that near to 0, this makes it exactly 0.
  void round_to_kinks(const Place& place, Column& x) const {
    if (!this->has_kinks()) return;
    const Column sizes = place.in_units(x).cwiseAbs();
    const Column in_rows =
        place.rows.cwiseAbs().transpose() * equalities().matrix().template cast<Real>();
    for (Index i = 0; i < x.size(); ++i)
      if (this->weight(i) > 0 && in_rows[i] > 0 && sizes[i] <= rounding_bound<Real> * extent_)
        x[i] = std::clamp(Real(0), this->box.lower[i], this->box.upper[i]);
  }

 private:
  /// A row stays active through many steps, each of which may add its rounding.
  static constexpr Real active_margin = 64 * rounding_margin<Real>;

  Scales<Real> scales_;
  bool finds_scales_;
  /// Rounding in a row is set by the size of the set, for which the largest point so far stands in.
  Real extent_ = 0;
  /// A set may be empty by a rounding error. No step can then be nearer to its rows than the start
  /// was.
  std::optional<Real> first_miss_;
};

template <class Real>
bool LinearizationPoint<Real>::move_to(Rows<Real> read, const Column& x) {
  if (!here.valid || here.x != x) std::swap(here, there);
  if ((!here.valid || here.x != x) && !linearize(here, read, x)) return false;
  if (!first_miss_ && revise_units() && !linearize(here, read, x)) return false;
  this->narrow(x.data());
  if (!has_rows()) return true;
  const Column sizes = here.in_units(x).cwiseAbs();
  extent_ =
      larger(extent_, scales().size() > 0 ? sizes.mean() : smaller(sizes.maxCoeff(), Real(1)));
  const Column margins = activity_tolerance();
  active = here.values.array() >= -margins.array();
  if (!first_miss_) {
    const Column misses = here.violations(here.values, equalities());
    first_miss_ = (misses.array() > margins.array()).select(misses, Real(0)).maxCoeff();
  }
  return true;
}

}  // namespace rattleopt::detail
