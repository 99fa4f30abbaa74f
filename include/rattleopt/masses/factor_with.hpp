// The choice of the solver that makes a sparse factor.
#pragma once

#include "rattleopt/detail/linear_algebra/solver_cholesky.hpp"

namespace rattleopt {

/// A sparse direct solver with the interface of Eigen's: it is made with no arguments, and has
/// `analyzePattern(A)`, `factorize(A)`, `info()` and `solve(B)`. void stands for the library's own
/// choice, which is Eigen's simplicial Cholesky factor.
template <class Solver>
concept SparseSolver = std::is_void_v<Solver> ||
    (std::default_initializable<Solver>&& requires(Solver& solver) {
      { solver.info() } -> std::convertible_to<Eigen::ComputationInfo>;
    });

/// Names the solver that makes the factors of a `HessianMass` or a `SparseMass`. You include the
/// solver's header, and link its library.
///
/// The solver analyses a pattern once, and no limit on the size of a factor applies to it. It gets
/// the triangle that its `UpLo` names, or else both. If it reports a failure, a `HessianMass` is
/// shifted further. If it runs out of memory, the run goes on without a factor and says so. CHOLMOD
/// is told not to print, and a few columns go through its supernodal factor without its `solve`.
///
/// Where the solver has them, the library also uses its `MatrixType`, its pivots `vectorD()`, and
/// the settings in `cholmod()`.
///
/// Choose a Cholesky factorisation. One that accepts an indefinite matrix and does not show its
/// pivots, such as L U, works too, but then the library must test each matrix itself.
///
/// @tparam Solver Such as `Eigen::CholmodSupernodalLLT<Eigen::SparseMatrix<double>>`. To change its
/// settings, derive a class whose constructor makes them.
template <SparseSolver Solver = void>
struct FactorWith {};

}  // namespace rattleopt
