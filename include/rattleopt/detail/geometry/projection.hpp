// Moving a point to a manifold.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/utility/deadline.hpp"

namespace rattleopt::detail {

/// For a manifold with no closed form. Its users include inequalities/start_search.hpp.
template <Manifold M>
class StartSearch;

/// Moves q to the manifold; false if no point of it is found.
template <Manifold M>
bool project_point(const M& manifold, PointOf<M>& q) {
  if constexpr (ProjectsPoints<M>) {
    return manifold.project_point(q);
  } else {
    return StartSearch<M>(manifold, q).descend();
  }
}

/// The same, where a point beyond an edge comes to lie just inside it.
template <Manifold M>
bool move_inside(const M& manifold, PointOf<M>& q) {
  if constexpr (!HasEdge<M>) {
    return project_point(manifold, q);
  } else if constexpr (requires { manifold.base(); }) {
    return move_inside(manifold.base(), q) && project_point(manifold, q);
  } else {
    return manifold.move_inside(q);
  }
}

/// Moves a start to the manifold, or throws std::invalid_argument with the cause. False if the time
/// is up first.
template <Manifold M>
bool project_start(const M& manifold, PointOf<M>& q,
                   [[maybe_unused]] const Deadline& deadline = {}) {
  if constexpr (requires { manifold.project_start(q, deadline); }) {
    return manifold.project_start(q, deadline);
  } else if constexpr (requires { manifold.project_start(q); }) {
    manifold.project_start(q);
  } else if constexpr (ProjectsPoints<M>) {
    require(manifold.project_point(q), "the start has no nearest point on the manifold: it is ",
            "zero, or its columns are zero or linearly dependent");
  } else {
    // A manifold that refines another starts from that one's nearest point.
    if constexpr (requires { manifold.base(); }) {
      // The functions of the base may be safe only where the inequalities hold.
      using Base = std::remove_cvref_t<decltype(manifold.base())>;
      if constexpr (!HasInequalities<M> || ProjectsPoints<Base>)
        project_start(manifold.base(), q, deadline);
    }
    return StartSearch<M>(manifold, q, deadline).run();
  }
  return true;
}

/// Whether projecting q mirrors it, as it does a matrix of negative determinant among rotations.
template <Manifold M>
bool projection_mirrors([[maybe_unused]] const M& manifold, [[maybe_unused]] const PointOf<M>& q) {
  if constexpr (requires { manifold.projection_mirrors(q); }) {
    return manifold.projection_mirrors(q);
  } else if constexpr (requires { manifold.base(); }) {
    return projection_mirrors(manifold.base(), q);
  } else {
    return false;
  }
}

}  // namespace rattleopt::detail
