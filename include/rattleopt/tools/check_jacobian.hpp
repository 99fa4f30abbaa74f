// The check of a manifold's Jacobian against differences.
#pragma once

#include "rattleopt/detail/checks/differences.hpp"
#include "rattleopt/detail/geometry/constraints.hpp"

namespace rattleopt {

/// Compares a manifold's Jacobian with central differences of its constraints, row by row.
///
/// @param manifold Any `Manifold`.
/// @param q Where to check. It need not be feasible.
/// @throws std::invalid_argument if q has another shape than the manifold's points.
template <Manifold M>
Check check_jacobian(const M& manifold, const PointOf<M>& q) {
  if constexpr (detail::HasShape<M>) {
    if (!detail::same_shape(q, manifold.zero()))
      detail::refuse("the point to check at is ", detail::shape_of(q), ", but the manifold's are ",
                     detail::shape_of(manifold.zero()));
  }
  detail::Matrix<detail::RealOn<M>> stated;
  detail::evaluate_jacobian(manifold, q, stated);
  const auto found = detail::differences_at(q, stated.rows(), [&](const PointOf<M>& x, auto& g) {
    detail::evaluate_constraints(manifold, x, g);
  });
  return detail::compare_rows(stated, found);
}

}  // namespace rattleopt
