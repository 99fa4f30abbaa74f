// The projection of a force on the tangent cone of the active constraints.
#pragma once

#include "rattleopt/detail/inequalities/linearization.hpp"
#include "rattleopt/detail/inequalities/projector.hpp"

namespace rattleopt::detail {

/// The directions from a point that cross none of the `active` rows, and no side of the box.
template <class Real>
Polyhedron<Real> cone_at(const Linearization<Real>& at, const Box<Real>& box, Index equalities,
                         const Mask<Real>& active) {
  const Mask<Real> equal = at.first_rows(equalities);
  const auto zero = Vector<Real>::Zero(at.x.size());
  return {at.rows, (active || equal).select(Vector<Real>::Zero(equal.size()), infinity<Real>),
          equal, (at.x.array() <= box.lower.array()).select(zero, -infinity<Real>),
          (at.x.array() >= box.upper.array()).select(zero, infinity<Real>)};
}

/// If the projection is not found this returns false, and gives what the best multipliers at hand
/// leave of the force. By weak duality that is no shorter than the projection, so it cannot make a
/// point seem stationary.
template <class Real>
bool project_on_cone(Projector<Real>& projector, const Polyhedron<Real>& cone,
                     const Vector<Real>& force, Projection<Real>& result) {
  if (projector.project(cone, force, result)) return true;
  const auto left_by = [&](const Vector<Real>& multipliers) {
    const Vector<Real> left = less_rows(force, cone.rows, multipliers);
    return Projection<Real>{left.cwiseMax(cone.lower).cwiseMin(cone.upper), multipliers};
  };
  Projection<Real> plain = left_by(Vector<Real>::Zero(cone.levels.size()));
  result = left_by((cone.levels.array() == 0).select(result.multipliers, Real(0)));
  if (!(result.point.squaredNorm() <= plain.point.squaredNorm())) result = std::move(plain);
  return false;
}

/// The steepest way down in a cone, for a cost with the term sum of weight_i |x_i|. Within an
/// orthant that term is linear. A coordinate at 0 is split into its rise and its fall, each of
/// which has a bound there and pays the weight; so it moves only if the force on it exceeds its
/// weight.
template <class Real>
bool project_with_kinks(Projector<Real>& projector, const Polyhedron<Real>& cone,
                        const Vector<Real>& x, const Vector<Real>& weights,
                        const Vector<Real>& downhill, Projection<Real>& result) {
  const Index n = x.size();
  std::vector<Index> kinks;
  for (Index i = 0; i < n; ++i)
    if (x[i] == 0 && weights[i] > 0) kinks.push_back(i);
  const Index all = n + std::ssize(kinks);
  Integers<Real, Index> fall_of = Integers<Real, Index>::Zero(n);
  for (Index extra = n; const Index i : kinks) fall_of[i] = extra++;
  SparseRows<Real> rows(cone.levels.size(), all);
  rows.reserve(2 * cone.rows.nonZeros());
  for (Index i = 0; i < rows.rows(); ++i) {
    using Entry = typename SparseRows<Real>::InnerIterator;
    rows.startVec(i);
    for (Entry it(cone.rows, i); it; ++it) rows.insertBack(i, it.col()) = it.value();
    for (Entry it(cone.rows, i); it; ++it)
      if (fall_of[it.col()] > 0) rows.insertBack(i, fall_of[it.col()]) = it.value();
  }
  rows.finalize();
  Polyhedron<Real> split{rows, cone.levels, cone.equal, cone.lower, cone.upper};
  Vector<Real> target = downhill - (x.array() < 0).select(-weights, weights).matrix();
  for (Vector<Real>* const each : {&target, &split.lower, &split.upper})
    each->conservativeResize(all);
  for (const Index i : kinks) {
    target[fall_of[i]] = downhill[i] + weights[i];
    split.lower[fall_of[i]] = cone.lower[i];
    split.upper[fall_of[i]] = split.lower[i] = 0;
  }
  const bool found = project_on_cone(projector, split, target, result);
  for (const Index i : kinks) result.point[i] += result.point[fall_of[i]];
  result.point.conservativeResize(n);
  return found;
}

}  // namespace rattleopt::detail
