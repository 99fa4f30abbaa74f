// A manifold with walls, linearised at one point: its equalities, then its inequalities, and its
// bounds.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/walls/polyhedron.hpp"
#include "rattleopt/walls/statement.hpp"

namespace rattleopt::detail {

template <Manifold M>
struct LinearizedWalls {
  using Real = RealOn<M>;
  using Column = Vector<Real>;

  Column lower, upper;
  Index equalities;
  Column x;
  Column values;      ///< of the rows, each over the length of its gradient
  Column row_scales;  ///< 1 / that length; 1 if it vanishes
  Polyhedron<Real> set;

  LinearizedWalls(const M& manifold, const PointOf<M>& shape)
      : equalities(static_cast<Index>(manifold.constraint_count())) {
    const Bounds<M> bounds(manifold, shape);
    lower = flattened(bounds.lower);
    upper = flattened(bounds.upper);
    x.resize(lower.size());
  }

  /// The values of the rows as they are stated.
  Column stated_values(const M& manifold, const PointOf<M>& q,
                       InequalityRows<Real>& inequalities) const {
    Column g;
    evaluate_constraints(manifold, q, g);
    append_inequalities(manifold, q, 0, inequalities);
    Column all(g.size() + std::ssize(inequalities.values));
    all << g, Column::Map(inequalities.values.data(), std::ssize(inequalities.values));
    return all;
  }

  /// False if something is not finite.
  bool linearize(const M& manifold, const PointOf<M>& q) {
    flatten(q, x.data());
    InequalityRows<Real> inequalities;
    values = stated_values(manifold, q, inequalities);
    if (values.size() == 0) return all_finite(x);
    if (!all_finite(values)) return false;
    Triplets<Real> entries;
    if (equalities > 0) append_jacobian(manifold, q, 0, 0, entries);
    for (const auto& entry : inequalities.entries)
      entries.emplace_back(equalities + entry.row(), entry.col(), entry.value());
    set.rows.resize(values.size(), x.size());
    set.rows.setFromTriplets(entries.begin(), entries.end());
    const Column lengths = (set.rows.cwiseAbs2() * Column::Ones(x.size())).cwiseSqrt();
    row_scales = (lengths.array() > 0).select(lengths.cwiseInverse(), Real(1));
    set.rows = row_scales.asDiagonal() * set.rows;
    values = values.cwiseProduct(row_scales);
    return all_finite(lengths);
  }

  [[nodiscard]] Column only_equalities() const {
    Column equal = Column::Zero(values.size());
    equal.head(equalities).setOnes();
    return equal;
  }

  /// How far each row is from being met.
  static Column violations(const Column& rows, const Column& equal) {
    return (equal.array() > 0).select(rows.cwiseAbs(), rows.cwiseMax(0));
  }

  /// How far rounding in x can move each row.
  [[nodiscard]] Column rounding() const {
    if (values.size() == 0) return {};
    return epsilon<Real> * (set.rows.cwiseAbs() * x.cwiseAbs());
  }

  /// Makes the set the steps from x that meet the linearised rows and the bounds.
  void ask_for_steps() {
    set.levels = -values;
    set.lower = lower - x;
    set.upper = upper - x;
  }

  /// Makes it the cone of the directions that leave no wall on the wrong side, given the rows at
  /// theirs.
  void ask_for_directions(const Column& touching) {
    set.equal = only_equalities();
    set.levels = (touching.array() > 0 || set.equal.array() > 0)
                     .select(Column::Zero(values.size()), infinity<Real>);
    set.lower = (x.array() <= lower.array()).select(Column::Zero(x.size()), -infinity<Real>);
    set.upper = (x.array() >= upper.array()).select(Column::Zero(x.size()), infinity<Real>);
  }

  /// x plus the step that was found. A coordinate that reaches a bound lands on it exactly.
  [[nodiscard]] Column moved(Real fraction = 1) const {
    const auto step = set.point.array();
    Column inside = (x + fraction * set.point).cwiseMax(lower).cwiseMin(upper);
    if (fraction < 1) return inside;
    return (step <= (lower - x).array())
        .select(lower, (step >= (upper - x).array()).select(upper, inside));
  }
};

}  // namespace rattleopt::detail
