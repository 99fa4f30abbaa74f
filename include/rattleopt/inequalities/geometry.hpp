// The geometry of a manifold with walls. It hands flat coordinates to the other files of this
// folder, which so depend on the precision alone.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/masses/unit_mass.hpp"
#include "rattleopt/inequalities/forces.hpp"
#include "rattleopt/inequalities/step.hpp"

namespace rattleopt::detail {

/// With `FindsScales` the solves are in a metric of their own choice, which suits only a method
/// that hands over velocities.
template <Manifold M, bool FindsScales = false>
class WallGeometry : public GeometryDefaults<WallGeometry<M, FindsScales>, M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  using Column = Vector<Real>;

 public:
  static constexpr bool changes_abruptly = true;

  WallGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : anchor_(layout_of(manifold, shape), FindsScales),
        scratch_(shape),
        flat_(coordinate_count(shape)) {}

  void keep_to(const Deadline& deadline) { projector_.deadline = kinks_.deadline = deadline; }
  [[nodiscard]] Index fallbacks() const { return projector_.fallbacks + kinks_.fallbacks; }
  [[nodiscard]] bool has_frames() const { return anchor_.repulsion.is_active(); }

  bool anchor(const M& manifold, UnitMass /*mass*/, const Point& q) {
    return anchor_.move_to(Rows<Real>(RowsOf<M>{manifold, scratch_}), flat(q));
  }

  Real potential(const Point& q) {
    return anchor_.has_kinks() ? anchor_.layout.weights.dot(flat(q).cwiseAbs()) : 0;
  }

  Real receive_gradient(const M& /*manifold*/, const Point& /*q*/, Point& gradient,
                        Contacts& contacts) {
    const Real squares = receive_at_walls(anchor_, anchor_.has_kinks() ? kinks_ : projector_,
                                          flat(gradient), contacts);
    unflatten(flat_.data(), gradient);
    return squares;
  }

  void hold(UnreadContacts& contacts) { anchor_.hold(contacts); }

  void clear_held(Point& v) const {
    const bool* held = anchor_.held.data();
    for_each_coordinate(v, [&](Real& x) { x = *held++ ? 0 : x; });
  }

  void project(const M& /*manifold*/, const Point& /*q*/, Point& velocity) {
    if (!anchor_.has_rows()) return clear_held(velocity);
    divide(flat(velocity), anchor_.scales());
    keep_along_walls(anchor_, projector_, flat_);
    multiply(flat_, anchor_.scales());
    unflatten(flat_.data(), velocity);
  }

  void project_force(const M& /*manifold*/, const Point& /*q*/, Point& force) {
    if (!anchor_.has_rows()) return clear_held(force);
    multiply(flat(force), anchor_.scales());
    keep_along_walls(anchor_, projector_, flat_);
    divide(flat_, anchor_.scales());
    unflatten(flat_.data(), force);
  }

  template <class Momentum>
  bool drift(const M& manifold, UnitMass /*mass*/, const Point& /*q*/, const Momentum& momentum,
             Real h, Point& next, Point& p) {
    assign(p, momentum);
    flat(p) *= h;
    const RowsOf<M> rows{manifold, scratch_};
    if (!WallStep<Real>(anchor_, projector_, Rows<Real>(rows)).take(flat_, next_)) return false;
    flat_ /= h;
    unflatten(flat_.data(), p);
    unflatten(next_.data(), next);
    return true;
  }

  void step_to_frame(const M& /*manifold*/, const Point& q, Point& step) {
    const Column frame = anchor_.repulsion.frame(anchor_.layout.bounds, flat(q));
    divide(flat(step), frame);
    unflatten(flat_.data(), step);
  }

  void turn_inward(const Point& q, Point& move) const {
    Index i = 0;
    for_each_entry(
        [&](Real& step, Real x) {
          const auto inside = [&](Real y) {
            return anchor_.box.lower[i] <= y && y <= anchor_.box.upper[i];
          };
          // A step stops short of a bound that repels, and is then in other units.
          if (!inside(x + step) && !anchor_.repulsion.repels(i))
            step = inside(x - step) ? -step : 0;
          ++i;
        },
        move, q);
  }

  bool step_off_bounds(Point& q) const {
    constexpr auto share = static_cast<Real>(1e-3);  // of the coordinate, of 1, or of its room
    bool moved = false;
    Index i = 0;
    for_each_coordinate(q, [&](Real& x) {
      const Real low = anchor_.layout.bounds.lower[i];
      const Real high = anchor_.layout.bounds.upper[i++];
      const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
      if (way == 0 || (x != low && x != high)) return;
      x += x == low ? way : -way;
      moved = true;
    });
    return moved;
  }

  void blame_bounds(const Point& q, const Point& trial, const Point& gradient) {
    const Mask finite = flat(gradient).unaryExpr([](Real x) { return is_finite(x); });
    anchor_.repulsion.blame(anchor_.layout.bounds, flattened(q), flattened(trial), finite);
  }
  bool revise_units() { return anchor_.revise_units(); }

  void keep_escapes(Point& force) {
    anchor_.repulsion.keep_escapes(anchor_.layout.bounds, anchor_.here.x, flat(force));
    unflatten(flat_.data(), force);
  }

 private:
  Column& flat(const Point& point) {
    flatten(point, flat_.data());
    return flat_;
  }

  Anchor<Real> anchor_;
  Projector<Real> projector_, kinks_;  ///< each keeps its last factor
  Point scratch_;
  Column flat_, next_;
};

}  // namespace rattleopt::detail
