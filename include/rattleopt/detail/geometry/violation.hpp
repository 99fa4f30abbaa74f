// What a result says of its constraints: how well they are met, and whether they are at fault.
#pragma once

#include "rattleopt/detail/geometry/choice.hpp"
#include "rattleopt/detail/geometry/jacobian_test.hpp"

namespace rattleopt::detail {

template <class M>
concept StatesViolation = requires(const M& manifold, const PointOf<M>& q) {
  Traits<M>::violation(manifold, q);
};

/// The largest of |g_i(q)| and c_j(q), or 0. Bounds are always met exactly.
template <Manifold M>
RealOn<M> largest_violation(const M& manifold, const PointOf<M>& q) {
  RealOn<M> most = 0;
  if constexpr (StatesViolation<M>) {
    most = Traits<M>::violation(manifold, q);
  } else if constexpr (requires { Traits<M>::factors(manifold); }) {
    for_each_index<std::tuple_size_v<PointOf<M>>>([&](auto i) {
      most = larger(most, largest_violation(std::get<i.value>(Traits<M>::factors(manifold)),
                                            std::get<i.value>(q)));
    });
  } else if constexpr (!IsBox<M>) {
    Vector<RealOn<M>> equalities;
    evaluate_constraints(manifold, q, equalities);
    InequalityRows<RealOn<M>> inequalities{{}, {}, false};
    Traits<M>::append_inequalities(manifold, q, 0, inequalities);
    most = largest_coordinate(equalities);
    for (const auto value : inequalities.values) most = larger(value, most);
  }
  return most;
}

/// Whether the constraints are to blame that no step from q meets them. A user's closed forms are
/// taken to be the cause, as the run has not used the Jacobian.
template <Manifold M>
bool constraints_are_at_fault(const M& manifold, const PointOf<M>& q) {
  if constexpr (needs_newton<M> || (HasInequalities<M> && !IsBox<M>)) {
    PointOf<M> workspace = q;
    const ConstraintsOf<M> constraints{{manifold, workspace}};
    return rows_are_at_fault(constraints.feasible_set(), flattened(q));
  } else {
    return !StatesViolation<M>;
  }
}

}  // namespace rattleopt::detail
