// An observer that records a run.
#pragma once

#include "rattleopt/observer.hpp"

namespace rattleopt {

/// An observer that records every iteration. Pass a named one to `minimize`, and read `entries`
/// afterwards.
struct History {
  /// The numbers of one `Iteration`.
  struct Entry {
    Index index;           ///< the steps so far
    Index evaluations;     ///< the calls of the cost so far
    double value;          ///< the cost
    double gradient_norm;  ///< the norm of the Riemannian gradient
    double step;           ///< the size of the next step
  };
  std::vector<Entry> entries;  ///< the start, and then one for each step

  /// Appends an entry.
  template <PointType Point>
  void operator()(const Iteration<Point>& iteration) {
    entries.push_back({iteration.index, iteration.evaluations, static_cast<double>(iteration.value),
                       static_cast<double>(iteration.gradient_norm),
                       static_cast<double>(iteration.step)});
  }
};

}  // namespace rattleopt
