// The bounds and the l1 weights of a manifold, on flat coordinates.
#pragma once

#include "rattleopt/detail/geometry/feasible_set.hpp"

namespace rattleopt::detail {

template <int Most>
using MaskUpTo = Eigen::Array<bool, Eigen::Dynamic, 1, Eigen::ColMajor, Most, 1>;

/// The parts of a feasible set that are the same at every point.
template <class Real, int Most = Eigen::Dynamic>
struct Layout {
  Box<Real, Most> bounds;
  VectorUpTo<Real, Most> weights;  ///< of the l1 term; empty if there is none
  Index equalities = 0;
};

/// Throws if nested bounds leave a coordinate no room.
template <int Most = Eigen::Dynamic, Manifold M, class Real = RealOn<M>>
Layout<RealOn<M>, Most> layout_of(const M& manifold, const PointOf<M>& shape) {
  PointOf<M> lower = shape, upper = shape, weights = zeros_like(shape);
  fill(lower, -infinity<Real>);
  fill(upper, infinity<Real>);
  Traits<M>::narrow_bounds(manifold, lower, upper);
  Traits<M>::add_weights(manifold, weights);
  Layout<Real, Most> layout;
  layout.equalities = static_cast<Index>(manifold.constraint_count());
  for (auto* const each : {&layout.bounds.lower, &layout.bounds.upper, &layout.weights})
    each->resize(coordinate_count(shape));
  Index i = 0;
  bool has_kinks = false;
  for_each_entry(
      [&](Real low, Real high, Real weight) {
        require(low <= high, "the bounds of coordinate ", i, " are crossed: the lower is ", low,
                " and the upper ", high);
        layout.bounds.lower[i] = low;
        layout.bounds.upper[i] = high;
        layout.weights[i++] = weight;
        has_kinks = has_kinks || weight > 0;
      },
      lower, upper, weights);
  if (!has_kinks) layout.weights.resize(0);
  return layout;
}

}  // namespace rattleopt::detail
