// The conformance test for a manifold.
#pragma once

#include "rattleopt/detail/checks/manifold.hpp"

namespace rattleopt {

/// The conformance test for a manifold of your own. It checks that the Jacobian is right and does
/// not vanish, and that each closed form equals Newton's method.
///
/// @param manifold A small instance, as the check forms dense Jacobians.
/// @param q The check is made at the nearest feasible point.
/// @param seed Of the random directions.
/// @throws std::invalid_argument if q has another shape than the manifold's points.
template <Manifold M>
Check check_manifold(const M& manifold, const PointOf<M>& q, std::uint64_t seed = 1) {
  return detail::ManifoldCheck<M>(manifold, q, seed).run();
}

}  // namespace rattleopt
