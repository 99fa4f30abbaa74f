// How a manifold states its inequalities, and what one without them states in their place.
#pragma once

#include "rattleopt/detail/geometry/constraints.hpp"

namespace rattleopt::detail {

/// Narrows the bounds, which are shaped like a point, to those of the manifold.
template <Manifold M>
void narrow_bounds([[maybe_unused]] const M& manifold, [[maybe_unused]] PointOf<M>& lower,
                   [[maybe_unused]] PointOf<M>& upper) {
  if constexpr (HasInequalities<M>) manifold.narrow_bounds(lower, upper);
}

/// Adds the weights of the manifold's l1 term, which are shaped like a point.
template <Manifold M>
void add_weights([[maybe_unused]] const M& manifold, [[maybe_unused]] PointOf<M>& weights) {
  if constexpr (requires { manifold.add_weights(weights); }) manifold.add_weights(weights);
}

/// The values of inequalities c(q) <= 0, one after another, and perhaps their Jacobian.
template <class Real>
struct InequalityRows {
  std::vector<Real> values;
  Triplets<Real> entries;
  bool wants_jacobian = true;
};

/// `column` is where the coordinates of q begin.
template <Manifold M>
void append_inequalities([[maybe_unused]] const M& manifold, [[maybe_unused]] const PointOf<M>& q,
                         [[maybe_unused]] Index column,
                         [[maybe_unused]] InequalityRows<RealOn<M>>& rows) {
  if constexpr (HasInequalities<M>) manifold.append_inequalities(q, column, rows);
}

}  // namespace rattleopt::detail
