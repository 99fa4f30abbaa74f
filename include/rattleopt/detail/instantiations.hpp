// Separate compilation. With RATTLEOPT_SEPARATE_COMPILATION, the parts of the solver that do not
// depend on the user's types are only declared here, and the one source that also defines
// RATTLEOPT_IMPLEMENTATION compiles them. A compiler still instantiates the members that are
// defined in their class, so the entry points of these classes are defined outside them.
#pragma once

#include "rattleopt/detail/least_squares/runner.hpp"
#include "rattleopt/manifolds/bounded.hpp"
#include "rattleopt/minimize.hpp"

namespace rattleopt::detail {

#ifdef RATTLEOPT_IMPLEMENTATION
#define RATTLEOPT_ONCE template
#else
#define RATTLEOPT_ONCE extern template
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define RATTLEOPT_FOR_POINT(P)                                         \
  RATTLEOPT_ONCE Result<P> run_loop(const LoopInput<P>&);              \
  RATTLEOPT_ONCE class StepController<P, LearnedMasses<P, NoMass<P>>>; \
  RATTLEOPT_ONCE class StepController<P, LearnedMasses<P, GivenMassRef<P>>>
#define RATTLEOPT_FOR_JACOBIAN(G)                                                             \
  RATTLEOPT_ONCE class NewtonSolver<G>;                                                       \
  RATTLEOPT_ONCE bool rows_are_at_fault(const FeasibleSet<G>&, const Vector<double>&);        \
  RATTLEOPT_ONCE bool find_feasible<EquationModel<G>>(const FeasibleSet<G>&, Vector<double>&, \
                                                      const Deadline*)
// NOLINTEND(bugprone-macro-parentheses)

RATTLEOPT_FOR_POINT(Eigen::VectorXd);
RATTLEOPT_FOR_POINT(Eigen::MatrixXd);
RATTLEOPT_FOR_JACOBIAN(Matrix<double>);
RATTLEOPT_FOR_JACOBIAN(Eigen::SparseMatrix<double>);
RATTLEOPT_ONCE bool find_feasible<PolyhedralModel<double>>(
    const FeasibleSet<Eigen::SparseMatrix<double>>&, Vector<double>&, const Deadline*);
RATTLEOPT_ONCE double project_gradient(LinearizationPoint<double>&, Projector<double>&,
                                       Vector<double>&, Activity*, MultiplierSums<double>&);
RATTLEOPT_ONCE class LinearizationPoint<double>;
RATTLEOPT_ONCE class ProjectedStep<double>;
RATTLEOPT_ONCE class Projector<double>;
RATTLEOPT_ONCE class Runner<double>;

}  // namespace rattleopt::detail
