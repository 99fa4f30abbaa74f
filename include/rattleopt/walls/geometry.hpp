// The motion between walls. A wall stops the particle dead, and holds it for as long as the force
// presses it there. Forces are projected on the cone of free directions, so where they vanish all
// multipliers have the right sign.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/geometry/interface.hpp"
#include "rattleopt/geometry/normal_space.hpp"
#include "rattleopt/masses/unit_mass.hpp"
#include "rattleopt/walls/linearization.hpp"

namespace rattleopt::detail {

template <Manifold M>
class WallGeometry : public GeometryDefaults<WallGeometry<M>, M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  using Column = Vector<Real>;

 public:
  static constexpr bool changes_abruptly = true;

  WallGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : here_(manifold, shape),
        there_(manifold, shape),
        flat_(here_.x.size()),
        held_(Column::Zero(flat_.size())) {}

  bool anchor(const M& manifold, UnitMass /*mass*/, const Point& q) {
    if (!here_.linearize(manifold, q)) return false;
    if (here_.values.size() == 0) return true;
    // Rounding in a row is set by the size of the set, for which the largest point so far stands
    // in.
    extent_ = larger(extent_, smaller(here_.x.cwiseAbs().maxCoeff(), Real(1)));
    touching_ = (here_.values.array() >= -near_wall()).template cast<Real>();
    return true;
  }

  /// Returns the square of the force that the rows took, which sets the rounding of what is left.
  Real receive_gradient(const M& /*manifold*/, const Point& /*q*/, Point& gradient,
                        Contacts& contacts) {
    flatten(gradient, flat_.data());
    flat_ = -flat_;
    if (std::any_of(flat_.begin(), flat_.end(), [](Real x) { return is_nan(x); }))
      return not_a_number<Real>;
    here_.ask_for_directions(touching_);
    const auto& set = here_.set;
    const bool found = here_.set.project(flat_);
    if (!found && !all_finite(flat_)) return infinity<Real>;
    const bool has_rows = set.rows.rows() > 0;
    if (has_rows) flat_ -= set.rows.transpose() * set.multipliers;
    Index i = 0;
    for_each_coordinate(gradient, [&](Real& entry) {
      entry = -set.point[i];
      const bool pressed = (entry == 0 && flat_[i] != 0) || set.lower[i] == set.upper[i];
      contacts.push_back(contact(set.lower[i] == 0 || set.upper[i] == 0, pressed));
      ++i;
    });
    if (!has_rows) return set.point.squaredNorm();
    for (Index row = here_.equalities; row < set.multipliers.size(); ++row)
      contacts.push_back(contact(touching_[row] > 0, set.multipliers[row] > 0));
    return set.point.squaredNorm() + set.multipliers.squaredNorm();
  }

  void hold(UnreadContacts& contacts) {
    const auto take = [&](auto&& marks) {
      const auto count = static_cast<std::size_t>(marks.size());
      if (contacts.size() < count) return;  // the gradient was not finite
      std::transform(contacts.begin(), contacts.begin() + marks.size(), marks.begin(),
                     [](Contact kind) { return Real(kind == Contact::pressed ? 1 : 0); });
      contacts = contacts.subspan(count);
    };
    take(held_);
    held_rows_.setOnes(here_.values.size());
    take(held_rows_.tail(held_rows_.size() - here_.equalities));
  }

  void clear_held(Point& v) const {
    Index i = 0;
    for_each_coordinate(v, [&](Real& x) { x = held_[i++] > 0 ? 0 : x; });
  }

  void turn_inward(const Point& q, Point& move) const {
    Index i = 0;
    for_each_entry(
        [&](Real& step, Real x) {
          const auto inside = [&](Real y) { return here_.lower[i] <= y && y <= here_.upper[i]; };
          if (!inside(x + step)) step = inside(x - step) ? -step : 0;
          ++i;
        },
        move, q);
  }

  bool step_off_bounds(Point& q) const {
    constexpr auto share = static_cast<Real>(1e-3);  // of the coordinate, of 1, or of its room
    bool moved = false;
    Index i = 0;
    for_each_coordinate(q, [&](Real& x) {
      const Real low = here_.lower[i];
      const Real high = here_.upper[i++];
      const Real way = share * smaller(larger(std::abs(x), Real(1)), high - low);
      if (way == 0 || (x != low && x != high)) return;
      x += x == low ? way : -way;
      moved = true;
    });
    return moved;
  }

  /// On the directions along those walls.
  void project(const M& /*manifold*/, const Point& /*q*/, Point& p) {
    if (here_.values.size() == 0) return clear_held(p);
    flatten(p, flat_.data());
    auto& set = here_.set;
    set.equal = held_rows_;
    set.levels = (held_rows_.array() > 0).select(Column::Zero(held_rows_.size()), infinity<Real>);
    set.upper = (held_.array() > 0).select(Column::Zero(held_.size()), infinity<Real>);
    set.lower = -set.upper;
    set.project(flat_);
    unflatten(set.point.data(), p);
  }

  /// The step goes to the nearest point of the linearised set, and Newton's method then returns to
  /// the true one along the walls that it has met.
  template <class Momentum>
  bool drift(const M& manifold, UnitMass /*mass*/, const Point& q, const Momentum& momentum, Real h,
             Point& next, Point& p) {
    assign(p, momentum);
    flatten(p, flat_.data());
    flat_ *= h;
    if (!step(here_, held_, held_rows_, next)) return false;
    if (here_.values.size() > 0 && !restore(manifold, next)) return false;
    // The difference of two positions would lose a short step to rounding.
    Index i = 0;
    for_each_entry(
        [&](Real& velocity, Real from, Real to) {
          const Real planned = here_.set.point[i++];
          const bool alike = std::abs(to - from - planned) <= 2 * epsilon<Real> * std::abs(to);
          velocity = (alike ? planned : to - from) / h;
        },
        p, q, next);
    return true;
  }

 private:
  static constexpr Real margin = 1024;  ///< between one rounding error and a bound on all

  static Contact contact(bool touching, bool pressed) {
    return !touching ? Contact::none : (pressed ? Contact::pressed : Contact::touching);
  }

  [[nodiscard]] Eigen::Array<Real, Eigen::Dynamic, 1> near_wall() const {
    return margin * here_.rounding().array().cwiseMax(epsilon<Real> * extent_);
  }

  /// From `from` towards `flat_`, with the marked coordinates and rows held.
  bool step(LinearizedWalls<M>& from, const Column& held, const Column& held_rows, Point& next) {
    auto& set = from.set;
    from.ask_for_steps();
    set.equal = held_rows;
    set.lower = (held.array() > 0).select(Real(0), set.lower);
    set.upper = (held.array() > 0).select(Real(0), set.upper);
    // The anchor is feasible. What rounding leaves of its rows cannot be mended where many walls
    // meet.
    if (&from == &here_ && set.levels.size() > 0)
      set.levels = (touching_.array() > 0 || held_rows.array() > 0).select(Real(0), set.levels);
    if (!set.project(flat_)) return false;
    flat_ = from.moved();
    unflatten(flat_.data(), next);
    return true;
  }

  bool restore(const M& manifold, Point& next) {
    constexpr int most_iterations = 20;
    const Column equal = (here_.set.multipliers.array() > 0).select(Real(1), held_rows_);
    Real previous = infinity<Real>;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      if (!there_.linearize(manifold, next)) return false;
      const Column violations = there_.violations(there_.values, equal);
      const Real distance = violations.norm();
      const Column rounding = there_.rounding().cwiseMax(epsilon<Real> * extent_ / 4);
      if ((violations.array() <= rounding.array()).all()) return true;
      if (distance > previous / 2)
        return (violations.array() <= near_wall().cwiseMax(64 * rounding.array())).all();
      previous = distance;
      const Column at_bounds =
          (there_.x.array() <= there_.lower.array() || there_.x.array() >= there_.upper.array())
              .template cast<Real>();
      flat_.setZero();
      if (!step(there_, at_bounds, equal, next)) return (violations.array() <= near_wall()).all();
    }
    return false;
  }

  LinearizedWalls<M> here_, there_;
  Column flat_;
  Column held_, held_rows_, touching_;  ///< 1 or 0 for each coordinate or row
  Real extent_ = 0;
};

}  // namespace rattleopt::detail
