// The Jacobian of a generic lambda, by reverse-mode automatic differentiation.
#pragma once

#include "rattleopt/tools/autodiff.hpp"

namespace rattleopt {

/// Makes a sparse Jacobian for `Implicit`, `Constrained` or `Inequalities`.
///
/// @param constraints A generic callable `constraints(q, g)` that writes the values into g.
template <std::move_constructible G>
detail::DifferentiatedJacobian<G> autodiff_jacobian(G constraints) {
  return {std::move(constraints)};
}

}  // namespace rattleopt
