// The point at which the constraints are linearised: its rows, its active set and its units.
#pragma once

#include <optional>
#include <utility>

#include "rattleopt/geometry/interface.hpp"
#include "rattleopt/inequalities/polyhedron.hpp"
#include "rattleopt/inequalities/repulsion.hpp"
#include "rattleopt/inequalities/scales.hpp"

namespace rattleopt::detail {

/// The unit of a coordinate is its scale times its entry of the diagonal scaling. The scales stay
/// inside the solves, while forces and velocities are handed out under the diagonal scaling.
template <class Real>
class LinearizationPoint {
  using Column = Vector<Real>;

 public:
  struct Place : Linearization<Real> {
    Column scaling;             ///< empty unless a bound repels
    Projection<Real> reaction;  ///< the constraint force, in all and by rows
    Real slope = 0;             ///< the norm of the projected gradient; 0 if that is not known
    bool valid = false;
  };

  Layout<Real> layout;
  Repulsion<Real> repulsion;
  Place here;
  Place there;    ///< the other end of the last step, which is often the next `here`
  Box<Real> box;  ///< where a step may end
  Mask active;    ///< the rows that are met with equality
  Mask held, held_rows;

  LinearizationPoint(Layout<Real> stated, bool finds_scales)
      : layout(std::move(stated)),
        box(layout.bounds),
        held(Mask::Zero(box.lower.size())),
        finds_scales_(finds_scales) {}

  [[nodiscard]] bool has_rows() const { return here.values.size() > 0; }
  [[nodiscard]] bool has_kinks() const { return layout.weights.size() > 0; }
  /// Each coordinate then moves by itself, and the solves are single passes.
  [[nodiscard]] bool is_plain_box() const {
    return !has_rows() && !has_kinks() && !repulsion.is_active();
  }
  [[nodiscard]] const Column& scales() const { return scales_.values; }
  [[nodiscard]] Mask equalities() const { return here.first_rows(layout.equalities); }

  bool move_to(Rows<Real> read, const Column& x) {
    if (!here.valid || here.x != x) std::swap(here, there);
    if ((!here.valid || here.x != x) && !linearize(here, read, x)) return false;
    if (!first_miss_ && revise_units() && !linearize(here, read, x)) return false;
    if (repulsion.is_active() || has_kinks()) repulsion.narrow(box = layout.bounds, x);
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

  bool linearize(Place& place, Rows<Real> read, const Column& x) {
    place.valid = false;  // stays so if the Jacobian throws
    place.x = x;
    place.scaling = repulsion.scaling(layout.bounds, x);
    place.units = place.scaling.size() > 0 ? place.scaling : scales();
    if (place.scaling.size() > 0) multiply(place.units, scales());
    place.slope = 0;
    place.valid = place.update(read);
    if (place.valid && finds_scales_) scales_.note(place);
    return place.valid;
  }

  /// Reads the activities of the coordinates, and then those of the inequalities.
  void hold(UnreadActivities& activities) {
    const Index n = held.size();
    held_rows.setOnes(here.values.size());
    const Index inequalities = held_rows.size() - layout.equalities;
    if (std::ssize(activities) < n + inequalities) return;  // the gradient was not finite
    const Activity* const own = activities.data();
    for (Index i = 0; i < n; ++i) held[i] = own[i] == Activity::strongly_active;
    for (Index i = 0; i < inequalities; ++i)
      held_rows[layout.equalities + i] = own[n + i] == Activity::strongly_active;
    // A step stays in its orthant, where the l1 term is linear.
    for (Index i = 0; i < layout.weights.size(); ++i) {
      if (layout.weights[i] == 0) continue;
      if (here.x[i] < 0 || own[i] == Activity::leaves_downward) {
        box.upper[i] = smaller(box.upper[i], Real(0));
      } else {
        box.lower[i] = larger(box.lower[i], Real(0));
      }
    }
    activities = activities.subspan(static_cast<std::size_t>(n + inequalities));
  }

  /// Says whether they have changed.
  bool revise_units() {
    const bool rescaled = scales_.revise();
    if (!repulsion.revise() && !rescaled) return false;
    here.valid = there.valid = false;
    if (rescaled) extent_ = 0;
    return true;
  }

  /// For each row, how far below 0 it may be and still count as active.
  [[nodiscard]] Column activity_tolerance() const {
    constexpr Real margin = 1024;  // between one rounding error and a bound on all
    return margin * here.rounding.cwiseMax(epsilon<Real> * extent_);
  }

  /// The same for the end of a step, where no more can be asked.
  [[nodiscard]] Column feasibility_tolerance() const {
    return there.rounding.cwiseMax(
        larger(epsilon<Real> * extent_ / 4, 2 * first_miss_.value_or(0)));
  }

 private:
  Scales<Real> scales_;
  bool finds_scales_;
  /// Rounding in a row is set by the size of the set, for which the largest point so far stands in.
  Real extent_ = 0;
  /// A set may be empty by a rounding error. No step can then be nearer to its rows than the start
  /// was.
  std::optional<Real> first_miss_;
};

}  // namespace rattleopt::detail
