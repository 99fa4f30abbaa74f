// The active set of a manifold with bounds or inequalities.
#pragma once

#include "rattleopt/detail/inequalities/step_box.hpp"

namespace rattleopt::detail {

/// `Base` is a `StepBox`, or a `LinearizationPoint`, which adds the rows to one.
template <PointType Point, class Base, class Real = RealOf<Point>>
class InequalityActiveSet final : public ActiveSet<Point> {
 public:
  Base base;

  explicit InequalityActiveSet(Base limits) : base(std::move(limits)) {}

  void hold(UnreadActivities& activities) override { base.hold(activities); }

  void clear_active(Point& v) override {
    const bool* held = base.held.data();
    for_each_coordinate(v, [&](Real& x) { x = *held++ ? 0 : x; });
  }

  void turn_inward(const Point& q, Point& move) override {
    for_each(q, move, [&](Index i, Real x, Real& step) {
      const auto inside = [&](Real y) { return base.box.lower[i] <= y && y <= base.box.upper[i]; };
      // A step stops short of a bound that repels, and is then in other units.
      if (!inside(x + step) && !base.repulsion.repels(i)) step = inside(x - step) ? -step : 0;
    });
  }

  void mark_weakly_active(const Point& q, Point& signs) override {
    for_each(q, signs, [&](Index i, Real x, Real& sign) {
      sign =
          static_cast<Real>(base.held[i] ? 0 : (x <= base.box.lower[i]) - (x >= base.box.upper[i]));
    });
  }

  Real add_l1_term(const Point& q, Point& gradient) override {
    Real sum = 0;
    for_each(q, gradient, [&](Index i, Real x, Real& slope) {
      const Real weight = base.weight(i);
      slope += x != 0 ? std::copysign(weight, x) : -std::clamp(slope, -weight, weight);
      sum += weight * std::abs(x);
    });
    return sum;
  }

  bool step_off_bounds(Point& q) override {
    constexpr auto share = static_cast<Real>(1e-3);  // of the coordinate, of 1, or of its room
    bool moved = false;
    for_each(q, q, [&](Index i, Real x, Real& next) {
      const Real low = base.layout.bounds.lower[i];
      const Real high = base.layout.bounds.upper[i];
      const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
      if (way == 0 || (x != low && x != high)) return;
      next += x == low ? way : -way;
      moved = true;
    });
    return moved;
  }

  void note_singular_bounds(const Point& q, const Point& trial, const Point& gradient) override {
    const auto flat = [](const Point& point) {
      VectorUpTo<Real, Base::most_coordinates> entries;
      entries.resize(coordinate_count(point));
      flatten(point, entries.data());
      return entries;
    };
    base.repulsion.note_failure(base.layout.bounds, flat(q).data(), flat(trial).data(),
                                flat(gradient).data());
  }
  bool has_repulsion() override { return base.repulsion.is_active(); }
  bool revise_units() override { return base.revise_units(); }

  void keep_inward_force(const Point& q, Point& force) override {
    for_each(q, force, [&](Index i, Real x, Real& entry) {
      entry = base.repulsion.inward_force(base.layout.bounds, i, x, entry);
    });
  }

  /// Turns a small displacement from q into the velocity that makes it in a unit of time.
  void unscale(const Point& q, Point& step) const {
    for_each(q, step, [&](Index i, Real x, Real& entry) { entry /= base.scaling(i, x); });
  }

  /// The l1 term.
  Real potential(const Point& q) const {
    Real sum = 0;
    const Real* weight = base.layout.weights.data();
    if (base.has_kinks()) for_each_coordinate(q, [&](Real x) { sum += *weight++ * std::abs(x); });
    return sum;
  }

 private:
  /// Calls `visit` with the index of each coordinate, and its entries of q and v.
  static void for_each(const Point& q, Point& v, const auto& visit) {
    Index i = 0;
    for_each_entry([&](Real x, Real& entry) { visit(i++, x, entry); }, q, v);
  }
};

}  // namespace rattleopt::detail
