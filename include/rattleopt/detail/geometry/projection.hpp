// Moving a point to a manifold.
#pragma once

#include "rattleopt/detail/geometry/start_search.hpp"

namespace rattleopt::detail {

/// Moves q to the manifold. Returns false if no point of it is found.
template <Manifold M>
bool project_point(const M& manifold, PointOf<M>& q) {
  if constexpr (ProjectsPoints<M>)
    return manifold.project_point(q);
  else
    return descend_to(ConstraintsOf<M>{{manifold, q}});
}

/// Moves q to the manifold, or just inside it if q lies beyond its edge.
template <Manifold M>
bool move_inside(const M& manifold, PointOf<M>& q) {
  if constexpr (!HasEdge<M>) {
    return project_point(manifold, q);
  } else if constexpr (HasBase<M>) {
    return move_inside(Traits<M>::base(manifold), q) && project_point(manifold, q);
  } else {
    return Traits<M>::move_inside(manifold, q);
  }
}

/// Moves a start to the manifold, or throws std::invalid_argument with the cause. Returns false if
/// the time is up first.
template <Manifold M>
bool project_start(const M& manifold, PointOf<M>& q, const Deadline& deadline = {}) {
  if constexpr (requires { Traits<M>::project_start(manifold, q, deadline); }) {
    return Traits<M>::project_start(manifold, q, deadline);
  } else if constexpr (ProjectsPoints<M>) {
    require(manifold.project_point(q), Traits<M>::refusal);
    return true;
  } else {
    // The search begins at the nearest point of the base. But the functions of a base that would
    // need a search of its own may be safe only where the inequalities hold.
    if constexpr (HasBase<M>) {
      const auto& base = Traits<M>::base(manifold);
      if constexpr (!HasInequalities<M> || ProjectsPoints<std::remove_cvref_t<decltype(base)>>)
        project_start(base, q, deadline);
    }
    return search_for_start(ConstraintsOf<M>{{manifold, q}}, deadline);
  }
}

/// The traits of a manifold M that adds constraints or an l1 term to its `Base`, and has `base()`.
template <class M, Manifold Base>
struct RefinementTraits : ManifoldTraits {
  static const Base& base(const M& manifold) { return manifold.base(); }

  static void narrow_bounds(const M& manifold, PointOf<Base>& lower, PointOf<Base>& upper) {
    Traits<Base>::narrow_bounds(base(manifold), lower, upper);
  }
  static void add_weights(const M& manifold, PointOf<Base>& weights) {
    Traits<Base>::add_weights(base(manifold), weights);
  }
  static void append_inequalities(const M& manifold, const PointOf<Base>& q, Index column,
                                  auto& rows) {
    Traits<Base>::append_inequalities(base(manifold), q, column, rows);
  }
  static bool projection_mirrors(const M& manifold, const PointOf<Base>& q) {
    return Traits<Base>::projection_mirrors(base(manifold), q);
  }
};

}  // namespace rattleopt::detail
