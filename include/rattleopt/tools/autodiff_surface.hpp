// A surface g(q) = 0 from g alone.
#pragma once

#include "rattleopt/manifolds/implicit.hpp"
#include "rattleopt/tools/autodiff_jacobian.hpp"

namespace rattleopt {

/// Makes an `Implicit` surface from its constraints alone.
///
/// @tparam Real The precision.
/// @param n The number of coordinates.
/// @param m The number of constraints.
/// @param constraints A generic callable `constraints(q, g)` that writes the m values into g.
/// @throws std::invalid_argument if n is less than 1 or m is negative.
template <std::floating_point Real = double, std::copy_constructible G>
Implicit<detail::Vector<Real>, G, detail::DifferentiatedJacobian<G>> autodiff_surface(
    Index n, Index m, G constraints) {
  return {n, m, constraints, autodiff_jacobian(constraints)};
}

}  // namespace rattleopt
