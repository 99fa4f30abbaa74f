// The active set of a manifold with bounds or inequalities.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/inequalities/linearization_point.hpp"

namespace rattleopt::detail {

template <PointType Point>
class InequalityActiveSet final : public ActiveSet<Point> {
  using Real = RealOf<Point>;

 public:
  LinearizationPoint<Real> base;

  InequalityActiveSet(Layout<Real> layout, bool finds_scales)
      : base(std::move(layout), finds_scales) {}

  void hold(UnreadActivities& activities) override { base.hold(activities); }

  void clear_active(Point& v) override {
    const bool* held = base.held.data();
    for_each_coordinate(v, [&](Real& x) { x = *held++ ? 0 : x; });
  }

  void turn_inward(const Point& q, Point& move) override {
    Index i = 0;
    const auto inside = [&](Real y) { return base.box.lower[i] <= y && y <= base.box.upper[i]; };
    for_each_entry(
        [&](Real& step, Real x) {
          // A step stops short of a bound that repels, and is then in other units.
          if (!inside(x + step) && !base.repulsion.repels(i)) step = inside(x - step) ? -step : 0;
          ++i;
        },
        move, q);
  }

  bool step_off_bounds(Point& q) override {
    constexpr auto share = static_cast<Real>(1e-3);  // of the coordinate, of 1, or of its room
    bool moved = false;
    Index i = 0;
    for_each_coordinate(q, [&](Real& x) {
      const Real low = base.layout.bounds.lower[i];
      const Real high = base.layout.bounds.upper[i++];
      const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
      if (way == 0 || (x != low && x != high)) return;
      x += x == low ? way : -way;
      moved = true;
    });
    return moved;
  }

  void note_singular_bounds(const Point& q, const Point& trial, const Point& gradient) override {
    const Mask finite = flattened(gradient).unaryExpr([](Real x) { return is_finite(x); });
    base.repulsion.note_failure(base.layout.bounds, flattened(q), flattened(trial), finite);
  }
  bool revise_units() override { return base.revise_units(); }

  void keep_inward_force(Point& force) override {
    Vector<Real> flat = flattened(force);
    base.repulsion.keep_inward_force(base.layout.bounds, base.here.x, flat);
    unflatten(flat.data(), force);
  }
};

}  // namespace rattleopt::detail
