// The geometry of a manifold with walls. It hands flat coordinates to the other files of this
// folder, which so depend on the precision alone.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/inequalities/forces.hpp"
#include "rattleopt/inequalities/step.hpp"
#include "rattleopt/masses/unit_mass.hpp"

namespace rattleopt::detail {

/// With `FindsScales` the solves are in a metric of their own choice, which suits only a method
/// that hands over velocities.
template <Manifold M, bool FindsScales = false>
class InequalityGeometry : public GeometryDefaults<InequalityGeometry<M, FindsScales>, M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  using Column = Vector<Real>;

 public:
  static constexpr bool has_inequalities = true;

  InequalityGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : base_(layout_of(manifold, shape), FindsScales),
        scratch_(shape),
        flat_(coordinate_count(shape)) {}

  void keep_to(const Deadline& deadline) { projector_.deadline = kinks_.deadline = deadline; }
  [[nodiscard]] Index fallbacks() const { return projector_.fallbacks + kinks_.fallbacks; }
  [[nodiscard]] bool has_tangent_basis() const { return base_.repulsion.is_active(); }

  bool linearize_at(const M& manifold, UnitMass /*mass*/, const Point& q) {
    return base_.move_to(Rows<Real>(RowsOf<M>{manifold, scratch_}), flat(q));
  }

  Real potential(const Point& q) {
    return base_.has_kinks() ? base_.layout.weights.dot(flat(q).cwiseAbs()) : 0;
  }

  Real receive_gradient(const M& /*manifold*/, const Point& /*q*/, Point& gradient,
                        Activities& activities) {
    const Real squares = project_gradient(base_, base_.has_kinks() ? kinks_ : projector_,
                                          flat(gradient), activities);
    unflatten(flat_.data(), gradient);
    return squares;
  }

  void hold(UnreadActivities& activities) { base_.hold(activities); }

  void clear_active(Point& v) const {
    const bool* held = base_.held.data();
    for_each_coordinate(v, [&](Real& x) { x = *held++ ? 0 : x; });
  }

  void project(const M& /*manifold*/, const Point& /*q*/, Point& velocity) {
    if (!base_.has_rows()) return clear_active(velocity);
    divide(flat(velocity), base_.scales());
    project_on_active(base_, projector_, flat_);
    multiply(flat_, base_.scales());
    unflatten(flat_.data(), velocity);
  }

  void project_force(const M& /*manifold*/, const Point& /*q*/, Point& force) {
    if (!base_.has_rows()) return clear_active(force);
    multiply(flat(force), base_.scales());
    project_on_active(base_, projector_, flat_);
    divide(flat_, base_.scales());
    unflatten(flat_.data(), force);
  }

  template <class Momentum>
  bool drift(const M& manifold, UnitMass /*mass*/, const Point& /*q*/, const Momentum& momentum,
             Real h, Point& next, Point& p) {
    assign(p, momentum);
    flat(p) *= h;
    const RowsOf<M> rows{manifold, scratch_};
    if (!ProjectedStep<Real>(base_, projector_, Rows<Real>(rows)).take(flat_, next_)) return false;
    flat_ /= h;
    unflatten(flat_.data(), p);
    unflatten(next_.data(), next);
    return true;
  }

  void to_tangent_basis(const M& /*manifold*/, const Point& q, Point& step) {
    const Column scaling = base_.repulsion.scaling(base_.layout.bounds, flat(q));
    divide(flat(step), scaling);
    unflatten(flat_.data(), step);
  }

  void turn_inward(const Point& q, Point& move) const {
    Index i = 0;
    for_each_entry(
        [&](Real& step, Real x) {
          const auto inside = [&](Real y) {
            return base_.box.lower[i] <= y && y <= base_.box.upper[i];
          };
          // A step stops short of a bound that repels, and is then in other units.
          if (!inside(x + step) && !base_.repulsion.repels(i)) step = inside(x - step) ? -step : 0;
          ++i;
        },
        move, q);
  }

  bool step_off_bounds(Point& q) const {
    constexpr auto share = static_cast<Real>(1e-3);  // of the coordinate, of 1, or of its room
    bool moved = false;
    Index i = 0;
    for_each_coordinate(q, [&](Real& x) {
      const Real low = base_.layout.bounds.lower[i];
      const Real high = base_.layout.bounds.upper[i++];
      const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
      if (way == 0 || (x != low && x != high)) return;
      x += x == low ? way : -way;
      moved = true;
    });
    return moved;
  }

  void note_singular_bounds(const Point& q, const Point& trial, const Point& gradient) {
    const Mask finite = flat(gradient).unaryExpr([](Real x) { return is_finite(x); });
    base_.repulsion.note_failure(base_.layout.bounds, flattened(q), flattened(trial), finite);
  }
  bool revise_units() { return base_.revise_units(); }

  void keep_inward_force(Point& force) {
    base_.repulsion.keep_inward_force(base_.layout.bounds, base_.here.x, flat(force));
    unflatten(flat_.data(), force);
  }

 private:
  Column& flat(const Point& point) {
    flatten(point, flat_.data());
    return flat_;
  }

  LinearizationPoint<Real> base_;
  Projector<Real> projector_, kinks_;  ///< each keeps its last factor
  Point scratch_;
  Column flat_, next_;
};

}  // namespace rattleopt::detail
