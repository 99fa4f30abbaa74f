// The searches that only a space with inequalities or with an edge needs.
#pragma once

#include "rattleopt/detail/loop/edge.hpp"
#include "rattleopt/detail/loop/lower_point.hpp"

namespace rattleopt::detail {

/// The loop is compiled once for each type of point. It is handed these functions, so that a
/// program whose spaces have no boundary does not compile them.
template <PointType Point>
struct BoundarySearches {
  Finding (LowerPointSearch<Point>::*near_active_constraints)(Index, RealOf<Point>) = nullptr;
  bool (*along_edge)(Probe<Point>&, RealOf<Point>, Index) = nullptr;

  template <bool Inequalities, bool Edge>
  static BoundarySearches of() {
    BoundarySearches searches;
    if constexpr (Inequalities)
      searches.near_active_constraints = &LowerPointSearch<Point>::near_active_constraints;
    if constexpr (Edge) searches.along_edge = &descend_along_edge<Point>;
    return searches;
  }
};

}  // namespace rattleopt::detail
