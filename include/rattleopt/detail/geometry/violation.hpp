// What a result says of its constraints: how well they are met, and whether they are at fault.
#pragma once

#include <cmath>

#include "rattleopt/detail/geometry/choice.hpp"
#include "rattleopt/detail/geometry/jacobian_test.hpp"

namespace rattleopt::detail {

/// The largest of |g_i(q)| and c_j(q), or 0. Bounds are always met exactly.
template <Manifold M>
RealOn<M> largest_violation(const M& manifold, const PointOf<M>& q) {
  RealOn<M> most = 0;
  if constexpr (requires { manifold.violation(q); }) {
    most = manifold.violation(q);
  } else if constexpr (requires {
                         manifold.factors();
                         M::has_metric;
                       }) {
    for_each_index<std::tuple_size_v<PointOf<M>>>([&](auto i) {
      most = larger(most,
                    largest_violation(std::get<i.value>(manifold.factors()), std::get<i.value>(q)));
    });
  } else if constexpr (!IsBox<M>) {
    Vector<RealOn<M>> equalities;
    evaluate_constraints(manifold, q, equalities);
    for (const auto value : equalities) most = larger(std::abs(value), most);
    InequalityRows<RealOn<M>> inequalities{{}, {}, false};
    append_inequalities(manifold, q, 0, inequalities);
    for (const auto value : inequalities.values) most = larger(value, most);
  }
  return most;
}

/// For a point from which no step meets the constraints. A manifold with its own solves for RATTLE
/// is taken to be the cause, as the run has not used its Jacobian.
template <Manifold M>
bool constraints_are_at_fault([[maybe_unused]] const M& manifold,
                              [[maybe_unused]] const PointOf<M>& q) {
  if constexpr (needs_newton<M> || (HasInequalities<M> && !IsBox<M>)) {
    PointOf<M> workspace = q;
    const RowsOf<M> rows{manifold, workspace};
    return rows_are_at_fault<RealOn<M>>(Rows<RealOn<M>>(rows), layout_of(manifold, q).bounds,
                                        flattened(q));
  } else {
    return !requires { manifold.violation(q); };
  }
}

}  // namespace rattleopt::detail
