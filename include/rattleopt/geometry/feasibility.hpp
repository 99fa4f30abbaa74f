// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "rattleopt/geometry/feasibility_search.hpp"
#include "rattleopt/geometry/regularity.hpp"

namespace rattleopt::detail {

/// Moves q to a point of the manifold at which RATTLE can work, or throws with the first cause of
/// failure. A start can sit where the Jacobian vanishes or loses rank, or above a hollow of |g|, so
/// the search is repeated with damping, and then from ever further beside the start.
template <Manifold M>
void find_regular_point(const M& manifold, PointOf<M>& q) {
  using Real = RealOn<M>;
  struct Attempt {
    double nudge;  ///< relative to each coordinate, or to their typical size if that is more
    Caution caution;
  };
  constexpr std::array<Attempt, 10> attempts{{{0, Caution::halve},
                                              {0, Caution::damp},
                                              {1e-3, Caution::damp},
                                              {1e-3, Caution::halve},
                                              {0.1, Caution::damp},
                                              {0.5, Caution::damp},
                                              {1, Caution::damp},
                                              {1, Caution::damp},
                                              {2, Caution::damp},
                                              {2, Caution::damp}}};
  if (manifold.constraint_count() == 0) return;
  const Vector<Real> start = flattened(q);
  const Real size = start.stableNorm() / std::sqrt(static_cast<Real>(start.size()));
  IrregularNumbers<Real> irregular;
  std::optional<Message> cause;
  for (const auto& [nudge, caution] : attempts) {
    Vector<Real> x = start;
    for (Real& entry : x) {
      entry +=
          static_cast<Real>(nudge) * std::max(std::abs(entry), size > 0 ? size : 1) * irregular();
    }
    unflatten(x.data(), q);
    FeasibilitySearch<M> search(manifold, q);
    const auto fault =
        search.run(caution) ? RegularityCheck<M>(manifold, q).fault() : search.failure();
    if (!fault) return;
    if (!cause) cause = fault;
  }
  unflatten(start.data(), q);
  refuse(cause.value_or(Message()));
}

/// Moves q to the manifold; false if no point of it is found.
template <Manifold M>
bool project_point(const M& manifold, PointOf<M>& q) {
  if constexpr (ProjectsPoints<M>) {
    return manifold.project_point(q);
  } else {
    return FeasibilitySearch<M>(manifold, q).run();
  }
}

/// Moves a start to the manifold, or throws std::invalid_argument with the cause.
template <Manifold M>
void project_start(const M& manifold, PointOf<M>& q) {
  if constexpr (requires { manifold.project_start(q); }) {
    manifold.project_start(q);
  } else if constexpr (ProjectsPoints<M>) {
    require(manifold.project_point(q), "the start has no nearest point on the manifold: it is ",
            "zero, or its columns are zero or linearly dependent");
  } else {
    // A manifold that refines another starts from that one's nearest point.
    if constexpr (requires { manifold.base(); }) project_start(manifold.base(), q);
    find_regular_point(manifold, q);
  }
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
