// The gradient under inequalities. A constraint is held for as long as its multiplier is positive.
// The force is projected on the tangent cone, so its norm is the residual of the KKT conditions.
#pragma once

#include "rattleopt/detail/inequalities/cone.hpp"
#include "rattleopt/detail/inequalities/linearization_point.hpp"

namespace rattleopt::detail {

inline Activity activity_of(bool active, bool binding) {
  return !active ? Activity::inactive
                 : (binding ? Activity::strongly_active : Activity::weakly_active);
}

/// `way` is the projection of `downhill` on the `cone`, and `weights` are in the same units.
template <class Real>
void write_activities(const LinearizationPoint<Real>& base, const Polyhedron<Real>& cone,
                      const Vector<Real>& downhill, const Vector<Real>& weights,
                      const Projection<Real>& way, Activity* activity) {
  const Vector<Real> on_bounds = less_rows(downhill, cone.rows, way.multipliers);
  for (Index i = 0; i < downhill.size(); ++i) {
    const Real move = way.point[i];
    const Real force = on_bounds[i];
    if (base.weight(i) > 0 && base.here.x[i] == 0) {
      // A force that equals the weight leaves the coordinate free on its side, if that is open.
      const bool tie = std::abs(force) >= (1 - last_places<Real>)*weights[i] &&
                       (force < 0 ? cone.lower[i] < 0 : cone.upper[i] > 0);
      const bool down = move < 0 || (move == 0 && tie && force < 0);
      *activity++ = down ? Activity::leaves_downward : activity_of(true, move == 0 && !tie);
    } else {
      const bool binding = (move == 0 && force != 0) || cone.lower[i] == cone.upper[i];
      *activity++ = activity_of(cone.lower[i] == 0 || cone.upper[i] == 0, binding);
    }
  }
  for (Index row = base.layout.equalities; row < way.multipliers.size(); ++row)
    *activity++ = activity_of(base.active[row], way.multipliers[row] > 0);
}

/// The squared norm of the part of a force that the rows and the l1 term balance.
template <class Real>
Real borne_square(const LinearizationPoint<Real>& base, const Vector<Real>& multipliers,
                  Vector<Real> weights) {
  Real square = multipliers.squaredNorm();
  if (base.scales().size() > 0) {
    const Vector<Real> pushes = base.here.rows.cwiseAbs().transpose() * multipliers.cwiseAbs();
    square = pushes.cwiseQuotient(base.scales()).squaredNorm();
  }
  if (!base.has_kinks()) return square;
  divide(weights, base.scales());
  return square + weights.cwiseProduct(base.here.x.cwiseSign()).squaredNorm();
}

/// Projects the gradient on the tangent cone, writes the activities, and adds to the `sums`.
/// Returns the squared norm of the forces that went into the projection, which sets the rounding of
/// its result.
template <class Real>
Real project_gradient(LinearizationPoint<Real>& base, Projector<Real>& projector,
                      Vector<Real>& gradient, Activity* activities, MultiplierSums<Real>& sums) {
  if (std::any_of(gradient.begin(), gradient.end(), [](Real x) { return is_nan(x); }))
    return not_a_number<Real>;
  auto& here = base.here;
  Vector<Real> downhill = -gradient, weights = base.layout.weights;
  multiply(downhill, here.units);
  if (base.has_kinks()) multiply(weights, here.units);
  const Polyhedron<Real> cone = cone_at(here, base.box, base.layout.equalities, base.active);
  Projection<Real> way;
  const bool found = base.has_kinks()
                         ? project_with_kinks(projector, cone, here.x, weights, downhill, way)
                         : project_on_cone(projector, cone, downhill, way);
  if (!found && (!all_finite(downhill) || projector.deadline.has_passed())) return infinity<Real>;
  gradient = -way.point;
  divide(gradient, base.scales());
  write_activities(base, cone, downhill, weights, way, activities);
  const Index count = way.multipliers.size() - base.layout.equalities;
  if (base.has_rows())
    sums.sensitivity += way.multipliers.cwiseAbs().dot(here.rounding) / epsilon<Real>;
  sums.complementarity += way.multipliers.tail(count).dot(here.values.tail(count).cwiseAbs());
  if (base.has_rows() && !base.has_kinks()) {
    here.reaction = {downhill - way.point, way.multipliers};
    here.slope = way.point.norm();
  }
  return gradient.squaredNorm() + borne_square(base, way.multipliers, std::move(weights));
}

/// Projects v, which is in the units of the solves, on the null space of the held constraints.
template <class Real>
void project_on_active(const LinearizationPoint<Real>& base, Projector<Real>& projector,
                       Vector<Real>& v) {
  const auto unless = [](const Mask<Real>& held) -> Vector<Real> {
    return held.select(Vector<Real>::Zero(held.size()), infinity<Real>);
  };
  const Vector<Real> room = unless(base.held);
  Projection<Real> along;
  projector.project({base.here.rows, unless(base.held_rows), base.held_rows, -room, room}, v,
                    along);
  v.swap(along.point);
}

}  // namespace rattleopt::detail
