// The first-order test on the edge of an open manifold, such as the positive definite cone.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// Near an edge the metric makes every gradient small. So this moves the iterate by projected
/// gradient steps in the Euclidean metric, with the lengths of Barzilai and Borwein (1988), for as
/// long as each gains `least_fall`. Returns whether the projection then takes back all of a step,
/// which is the KKT condition on the closed set.
template <PointType Point, class Real = RealOf<Point>>
RATTLEOPT_RARE bool descend_along_edge(Probe<Point>& probe, RealOf<Point> least_fall,
                                       Index budget) {
  constexpr Real growth = 16;  // of a step that is too short to show a curvature
  const Point& q = probe.state.position;
  Point& gradient = probe.move();
  Real time = 0;
  for (Real force = 0, longest = 0; budget-- > 0 && !probe.was_cut_short();) {
    if (force == 0) {
      if (!probe.euclidean_gradient(q)) break;
      force = probe.norm(gradient = probe.product());
      longest = probe.norm(q) / force;
      if (time == 0) time = 4 * least_fall / force / force;
      if (!is_normal(time = smaller(time, longest))) break;
    }
    const auto trial = probe.try_projected_step(gradient, -time);
    if (!trial) {
      time = longest = time / growth;
      continue;
    }
    const auto kernel = [](auto& sum, auto from, auto to, auto g) {
      sum[0] += (to - from) * (to - from);
      sum[1] += (to - from) * g;
    };
    const auto [ss, slope] = sweep<2>(kernel, q, probe.trial().position, gradient);
    const Real least = larger(least_fall, trial->rounding);
    const Real curvature = 2 * (trial->rise - slope);
    const Real next = curvature > least ? ss / curvature : growth * time;
    if (trial->falls_by(least)) {
      probe.accept_trial();
      force = 0;
      time = next;
    } else if (-slope > 2 * least) {
      time = smaller(next, time / 2);
    } else if (curvature > least || time >= longest) {
      return std::sqrt(ss) <= std::sqrt(std::sqrt(epsilon<Real>)) * time * force;
    } else {
      time = smaller(next, longest);
    }
  }
  return false;
}

}  // namespace rattleopt::detail
