// What the bounds and an l1 term allow each coordinate in a step from one point.
#pragma once

#include "rattleopt/detail/geometry/active_set.hpp"
#include "rattleopt/detail/inequalities/repulsion.hpp"

namespace rattleopt::detail {

template <class Real, int Most = Eigen::Dynamic>
struct StepBox {
  static constexpr int most_coordinates = Most;

  Layout<Real, Most> layout;
  Repulsion<Real, Most> repulsion;
  Box<Real, Most> box;  ///< where a step may end
  MaskUpTo<Most> held;  ///< the coordinates at a strongly active bound

  explicit StepBox(Layout<Real, Most> stated) : layout(std::move(stated)), box(layout.bounds) {
    held.setZero(box.lower.size());
  }

  bool has_kinks() const { return layout.weights.size() > 0; }
  Real weight(Index i) const { return has_kinks() ? layout.weights[i] : 0; }
  Real scaling(Index i, Real x) const { return repulsion.scaling(layout.bounds, i, x); }
  bool revise_units() { return repulsion.revise(); }

  /// Sets the box for a step from x. The step stays in its orthant, where the l1 term is linear.
  void narrow(const Real* x) {
    for (Index i = 0; (repulsion.is_active() || has_kinks()) && i < held.size(); ++i) {
      box.lower[i] = layout.bounds.lower[i];
      box.upper[i] = layout.bounds.upper[i];
      repulsion.narrow(box, i, x[i]);
      if (x[i] != 0) choose_orthant(i, x[i] < 0);
    }
  }

  /// Reads the activities of the coordinates. They choose the orthant of one that is at a kink.
  void hold(UnreadActivities& activities) {
    const Index n = held.size();
    if (std::ssize(activities) < n) return;  // the gradient was not finite
    const Activity* const own = activities.data();
    for (Index i = 0; i < n; ++i) held[i] = own[i] == Activity::strongly_active;
    for (Index i = 0; i < layout.weights.size(); ++i)
      choose_orthant(i, own[i] == Activity::leaves_downward);
    activities = activities.subspan(static_cast<std::size_t>(n));
  }

 private:
  void choose_orthant(Index i, bool negative) {
    if (weight(i) > 0 && box.lower[i] < 0 && box.upper[i] > 0)
      (negative ? box.upper : box.lower)[i] = 0;
  }
};

}  // namespace rattleopt::detail
