// Forces between walls. A wall holds the point for as long as the force presses it there. Forces
// are projected on the cone of free directions, so where they vanish all multipliers have the right
// sign.
#pragma once

#include <algorithm>

#include "rattleopt/inequalities/linearization_point.hpp"
#include "rattleopt/inequalities/cone.hpp"

namespace rattleopt::detail {

inline Contact contact(bool touching, bool pressed) {
  return !touching ? Contact::none : (pressed ? Contact::pressed : Contact::touching);
}

/// `way` is the projection of `downhill` on the `cone`.
template <class Real>
void append_contacts(const Anchor<Real>& anchor, const Polyhedron<Real>& cone,
                     const Vector<Real>& downhill, const Projection<Real>& way,
                     Contacts& contacts) {
  const Vector<Real> on_bounds = less_rows(downhill, cone.rows, way.multipliers);
  for (Index i = 0; i < downhill.size(); ++i) {
    const Real move = way.point[i];
    if (anchor.has_kinks() && anchor.layout.weights[i] > 0 && anchor.here.x[i] == 0) {
      contacts.push_back(move < 0 ? Contact::below : contact(true, move == 0));
    } else {
      const bool pressed = (move == 0 && on_bounds[i] != 0) || cone.lower[i] == cone.upper[i];
      contacts.push_back(contact(cone.lower[i] == 0 || cone.upper[i] == 0, pressed));
    }
  }
  for (Index row = anchor.layout.equalities; row < way.multipliers.size(); ++row)
    contacts.push_back(contact(anchor.touching[row], way.multipliers[row] > 0));
}

/// The square of what the rows and the l1 term took from a force.
template <class Real>
Real borne_square(const Anchor<Real>& anchor, const Vector<Real>& multipliers,
                  Vector<Real> weights) {
  Real square = multipliers.squaredNorm();
  if (anchor.scales().size() > 0) {
    const Vector<Real> pushes = anchor.here.rows.cwiseAbs().transpose() * multipliers.cwiseAbs();
    square = pushes.cwiseQuotient(anchor.scales()).squaredNorm();
  }
  if (!anchor.has_kinks()) return square;
  divide(weights, anchor.scales());
  return square + weights.cwiseProduct(anchor.here.x.cwiseSign()).squaredNorm();
}

template <class Real>
Real receive_in_box(const Anchor<Real>& anchor, Vector<Real>& gradient, Contacts& contacts) {
  const std::size_t first = contacts.size();
  contacts.resize(first + static_cast<std::size_t>(gradient.size()));
  Contact* own = &contacts[first];
  for (Index i = 0; i < gradient.size(); ++i) {
    const bool low = anchor.here.x[i] <= anchor.box.lower[i];
    const bool high = anchor.here.x[i] >= anchor.box.upper[i];
    const bool pressed = (low && gradient[i] > 0) || (high && gradient[i] < 0) || (low && high);
    if (pressed && !is_nan(gradient[i])) gradient[i] = 0;
    *own++ = contact(low || high, pressed);
  }
  return gradient.squaredNorm();
}

/// Turns the gradient into the force, and appends the contacts. Returns the square of a force whose
/// rounding is that of the result.
template <class Real>
Real receive_at_walls(Anchor<Real>& anchor, Projector<Real>& projector, Vector<Real>& gradient,
                      Contacts& contacts) {
  if (anchor.is_plain_box()) return receive_in_box(anchor, gradient, contacts);
  if (std::any_of(gradient.begin(), gradient.end(), [](Real x) { return is_nan(x); }))
    return not_a_number<Real>;
  auto& here = anchor.here;
  Vector<Real> downhill = -gradient;
  Vector<Real> weights = anchor.layout.weights;
  multiply(downhill, here.units);
  if (anchor.has_kinks()) multiply(weights, here.units);
  const Polyhedron<Real> cone =
      cone_at(here, anchor.box, anchor.layout.equalities, anchor.touching);
  Projection<Real> way;
  const bool found = anchor.has_kinks()
                         ? project_with_kinks(projector, cone, here.x, weights, downhill, way)
                         : projector.project(cone, downhill, way);
  if (!found && (!all_finite(downhill) || projector.deadline.has_passed())) return infinity<Real>;
  gradient = -way.point;
  divide(gradient, anchor.scales());
  append_contacts(anchor, cone, downhill, way, contacts);
  if (anchor.has_rows() && !anchor.has_kinks()) {
    here.pressure = {downhill - way.point, way.multipliers};
    here.slope = way.point.norm();
  }
  return gradient.squaredNorm() + borne_square(anchor, way.multipliers, std::move(weights));
}

/// Projects v, which is in the units of the solves, on the directions along the walls that hold.
template <class Real>
void keep_along_walls(const Anchor<Real>& anchor, Projector<Real>& projector, Vector<Real>& v) {
  const auto unless = [](const Mask& held) -> Vector<Real> {
    return held.select(Vector<Real>::Zero(held.size()), infinity<Real>);
  };
  const Vector<Real> room = unless(anchor.held);
  Projection<Real> along;
  projector.project({anchor.here.rows, unless(anchor.held_rows), anchor.held_rows, -room, room}, v,
                    along);
  v.swap(along.point);
}

}  // namespace rattleopt::detail
