// The geometry of open space with bounds or an l1 term, where each coordinate moves by itself.
#pragma once

#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/detail/inequalities/active_set.hpp"
#include "rattleopt/detail/inequalities/box_program.hpp"

namespace rattleopt::detail {

template <Manifold M, class Point = PointOf<M>, class Real = RealOn<M>>
class BoxGeometry : public GeometryDefaults<BoxGeometry<M>, M> {
  static constexpr int fixed = fixed_coordinate_count<Point>();
  using Limits = StepBox<Real, fixed>;

 public:
  static constexpr bool has_inequalities = true;

  BoxGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : active_(Limits(layout_of<fixed>(manifold, shape))) {}

  bool has_tangent_basis() const { return active_.base.repulsion.is_active(); }
  auto& active_set() { return active_; }
  Real potential(const Point& q) const { return active_.potential(q); }
  void project(const M& /*manifold*/, const Point& /*q*/, Point& v) { active_.clear_active(v); }
  void to_tangent_basis(const M& /*manifold*/, const Point& q, Point& step) const {
    active_.unscale(q, step);
  }

  bool linearize_at(const M& /*manifold*/, UnitMass /*mass*/, const Point& q) {
    active_.base.narrow(coordinates(q).data());
    return true;
  }

  /// A coordinate is held unless the cost with its l1 term falls, or is level, on an open side.
  Real receive_gradient(const M& /*manifold*/, const Point& q, Point& gradient,
                        auto& activities) const {
    const Limits& limits = active_.base;
    const Real* const x = coordinates(q).data();
    Real* const force = coordinates(gradient).data();
    Activity* const activity = activities.extend(limits.held.size());
    Real squares = 0;
    for (Index i = 0; i < limits.held.size(); ++i) {
      const Real weight = limits.weight(i);
      const bool open_above = x[i] < limits.box.upper[i];
      const bool open_below = x[i] > limits.box.lower[i];
      const Real above = force[i] + (x[i] < 0 ? -weight : weight);
      const Real below = force[i] + (x[i] > 0 ? weight : -weight);
      if (open_above && open_below && (x[i] != 0 || weight == 0)) {
        activity[i] = Activity::inactive;
      } else if (open_below && below >= 0) {
        activity[i] = Activity::leaves_downward;
      } else {
        const bool rises = (open_above && above <= 0) || is_nan(above);
        activity[i] = rises ? Activity::weakly_active : Activity::strongly_active;
      }
      const bool held = activity[i] == Activity::strongly_active;
      const Real scaling = held ? 0 : limits.scaling(i, x[i]);
      force[i] = held ? 0 : scaling * (activity[i] == Activity::leaves_downward ? below : above);
      squares += force[i] * force[i] + (scaling * weight) * (scaling * weight);
    }
    return squares;
  }

  bool drift(const M& /*manifold*/, UnitMass /*mass*/, const Point& q, const auto& momentum, Real h,
             Point& next, Point& p) const {
    assign(p, momentum);
    const Limits& limits = active_.base;
    const Real* const x = coordinates(q).data();
    Real* const end = coordinates(next).data();
    Real* const velocity = coordinates(p).data();
    for (Index i = 0; i < limits.held.size(); ++i) {
      if (limits.held[i]) velocity[i] = 0;
      const Real scaling = limits.scaling(i, x[i]);
      const Real free = x[i] + h * scaling * velocity[i];
      // A step that ends within rounding of the bound ahead ends on it.
      const Real ahead = velocity[i] < 0 ? limits.box.lower[i] : limits.box.upper[i];
      const bool lands =
          velocity[i] != 0 && std::abs(free - ahead) <= last_places<Real> * std::abs(free);
      end[i] = lands ? ahead : std::clamp(free, limits.box.lower[i], limits.box.upper[i]);
      if (!is_finite(end[i])) return false;
      if (end[i] != free) velocity[i] = (end[i] - x[i]) / (h * scaling);
      // The scaling is the root of a distance, and this integrates its inverse.
      if (limits.repulsion.repels(i))
        velocity[i] *= 2 * scaling / (scaling + limits.scaling(i, end[i]));
    }
    return true;
  }

 private:
  InequalityActiveSet<Point, Limits> active_;
};

}  // namespace rattleopt::detail
