// Linear solves in which the matrix or the right side is traced. Eigen's own skip the zeros of a
// right side, and the derivative with them.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/detail/autodiff/operand.hpp"

namespace rattleopt::detail {

/// A matrix, with a plain decomposition of it. The rules of its solves share this.
template <class Solver>
struct Factored {
  Operand<typename Solver::Scalar> matrix;
  Solver solver;
};

/// What a decomposition returns for a matrix that is not square, or is singular. The first two are
/// zero outside the pivot columns, and the basic solution also ignores all but the pivot rows.
enum class Solution { basic, least_squares, shortest };

/// The number of pivots or singular values that a solve uses.
template <Solution Kind, class Solver>
Index rank_in_solves(const Solver& solver) {
  if constexpr (Kind == Solution::least_squares && requires { solver.matrixR(); }) {
    return solver.nonzeroPivots();  // ColPivHouseholderQR does not heed its threshold
  } else if constexpr (requires { solver.rank(); }) {
    return solver.rank();
  } else {
    return smaller(solver.rows(), solver.cols());
  }
}

/// G B or G' B, for the generalised inverse G that the solver applies.
template <class Solver, class Dense>
Dense times_inverse(const Solver& solver, const Dense& side, bool adjoint) {
  if (!adjoint) return solver.solve(side);
  if constexpr (requires { solver.permutationQ(); }) {
    // FullPivLU would let the rows that belong to no pivot into the result.
    Dense used = side;
    for (Index k = solver.rank(); k < solver.cols(); ++k)
      used.row(solver.permutationQ().indices()[k]).setZero();
    return solver.adjoint().solve(used);
  }
  return solver.adjoint().solve(side);
}

/// What the bar of A gains from the singular values that a threshold has dropped, given the bar of
/// G. A pair of a kept value s and a dropped one t turns at the rate 1 / (s^2 - t^2), where the
/// rule for a constant rank has 1 / s^2.
template <class Svd, class Dense>
Dense bar_of_truncation(const Svd& svd, const Dense& g_bar) {
  const auto& values = svd.singularValues();
  const Dense u = svd.matrixU().leftCols(values.size());
  const Dense v = svd.matrixV().leftCols(values.size());
  const Dense inner = v.adjoint() * g_bar * u;
  Dense bar = Dense::Zero(values.size(), values.size());
  for (Index j = svd.rank(); j < values.size(); ++j) {
    for (Index i = 0; i < svd.rank(); ++i) {
      const auto ratio = values[j] / values[i];
      const auto rate = ratio / (values[i] - values[j]) / (values[i] + values[j]);
      bar(i, j) = rate * (inner(i, j) + ratio * Eigen::numext::conj(inner(j, i)));
      bar(j, i) = rate * (inner(j, i) + ratio * Eigen::numext::conj(inner(i, j)));
    }
  }
  return u * bar * v.adjoint();
}

/// X = G B has Bbar = G' Xbar and Abar = -Bbar X'. A least-squares solution adds a term for its
/// residual if the rank is below the number of rows, and the shortest one a term for the null space
/// if it is below the number of columns. For G' the two change places. The rank is taken to be
/// constant, as in Golub and Pereyra, SIAM J. Numer. Anal. 10 (1973).
template <Solution Kind, class Solver, class Scalar = typename Solver::Scalar>
TracedMatrix<Scalar> traced_solve(const std::shared_ptr<const Factored<Solver>>& factored,
                                  Operand<Scalar> right, bool adjoint = false) {
  using Dense = Matrix<Scalar>;
  TapeFor<Scalar>* const tape = shared_tape(factored->matrix.tape, right.tape);
  const Dense x = times_inverse(factored->solver, right.values, adjoint);
  return record(tape, x, [=, b = std::move(right)](const Backward<Scalar>& back) {
    const Solver& solver = factored->solver;
    const Dense x_bar = back.bar;
    const Dense b_bar = times_inverse(solver, x_bar, !adjoint);
    b.add(back.tape, b_bar);
    if (factored->matrix.tape == nullptr) return;
    Dense a_bar = -b_bar * x.adjoint();
    if constexpr (Kind != Solution::basic) {
      const Dense a = adjoint ? Dense(factored->matrix.values.adjoint()) : factored->matrix.values;
      const Index rank = rank_in_solves<Kind>(solver);
      if (rank < a.rows() && (Kind == Solution::shortest || !adjoint))
        a_bar += (b.values - a * x) * times_inverse(solver, b_bar, adjoint).adjoint();
      if (rank < a.cols() && (Kind == Solution::shortest || adjoint))
        a_bar += times_inverse(solver, x, !adjoint) * (x_bar - a.adjoint() * b_bar).adjoint();
    }
    if (adjoint) a_bar.adjointInPlace();
    if constexpr (requires { solver.singularValues(); }) {
      if (solver.rank() < solver.nonzeroSingularValues())
        a_bar += bar_of_truncation(solver, adjoint ? Dense(b.values * x_bar.adjoint())
                                                   : Dense(x_bar * b.values.adjoint()));
    }
    factored->matrix.add(back.tape, a_bar);
  });
}

/// The solve with one triangle of a matrix, which has the same rule as `traced_solve`.
template <class Scalar, class Dense = Matrix<Scalar>>
TracedMatrix<Scalar> traced_substitution(Operand<Scalar> triangle, int mode,
                                         Operand<Scalar> right) {
  const bool lower = (mode & Eigen::Lower) != 0;
  const bool unit = (mode & Eigen::UnitDiag) != 0;
  if (unit) triangle.values.diagonal().setOnes();
  const auto solve = [](const Dense& a, bool is_lower, const Dense& side) {
    return is_lower ? Dense(a.template triangularView<Eigen::Lower>().solve(side))
                    : Dense(a.template triangularView<Eigen::Upper>().solve(side));
  };
  TapeFor<Scalar>* const tape = shared_tape(triangle.tape, right.tape);
  const Dense x = solve(triangle.values, lower, right.values);
  return record(tape, x,
                [=, a = std::move(triangle), b = std::move(right)](const Backward<Scalar>& back) {
                  const Dense b_bar = solve(a.values.adjoint(), !lower, back.bar);
                  b.add(back.tape, b_bar);
                  if (a.tape == nullptr) return;
                  Dense a_bar = -b_bar * x.adjoint();
                  if (lower) a_bar.template triangularView<Eigen::StrictlyUpper>().setZero();
                  if (!lower) a_bar.template triangularView<Eigen::StrictlyLower>().setZero();
                  if (unit) a_bar.diagonal().setZero();
                  a.add(back.tape, a_bar);
                });
}

template <class Triangle, class Right, int Side, int Mode>
struct TracedSubstitution {
  using Plain = Operand<CommonScalar<Triangle, Right>>;

  static void run(const Triangle& triangle, Right& right) {
    if constexpr (Side == Eigen::OnTheLeft) {
      // Eigen may already point into the right side, so its storage must not be moved.
      right = traced_substitution(Plain(triangle), Mode, Plain(right)).array();
    } else {
      const int mirrored = Mode ^ (Eigen::Lower | Eigen::Upper);
      right = traced_substitution(Plain(triangle.transpose()), mirrored, Plain(right.transpose()))
                  .transpose();
    }
  }
};

/// Substitution in a sparse triangle, entry by entry.
template <class Triangle, class Right, int Mode>
struct TracedSparseSubstitution {
  static void run(const Triangle& triangle, Right& right) {
    using Rows = Eigen::SparseMatrix<typename Triangle::Scalar, Eigen::RowMajor>;
    constexpr bool lower = (Mode & Eigen::Lower) != 0;
    const Rows rows = triangle;
    for (Index k = 0; k < rows.rows(); ++k) {
      const Index i = lower ? k : rows.rows() - 1 - k;
      for (typename Rows::InnerIterator entry(rows, i); entry; ++entry)
        if (lower ? entry.col() < i : entry.col() > i)
          right.row(i) -= entry.value() * right.row(entry.col());
      if ((Mode & Eigen::UnitDiag) == 0) right.row(i) /= rows.coeff(i, i);
    }
  }
};

/// One of Eigen's dense decompositions of plain numbers, which owns its factors.
template <class Solver>
concept PlainSolver = !HasTrace<Solver> && std::derived_from<Solver, Eigen::SolverBase<Solver>> &&
                      std::default_initializable<Solver>;

/// The solver may be a temporary, so the tape gets a copy.
template <PlainSolver Solver, class Right>
auto solve_by_plain(const Solver& solver, const Right& right) {
  using Scalar = typename Solver::Scalar;
  const auto factored = std::make_shared<const Factored<Solver>>(Factored<Solver>{{}, solver});
  const auto solve = [&](const auto& side) {
    return traced_solve<Solution::basic>(factored, Operand<Scalar>(side));
  };
  if constexpr (std::same_as<CommonScalar<Solver, Right>, Scalar>)
    return solve(right);
  else
    return (solve(right.real()) + CommonScalar<Solver, Right>(0, 1) * solve(right.imag())).eval();
}

template <class Solver, class Right>
concept TracedRightSide = HasTrace<Right> && PlainSolver<Solver>;

}  // namespace rattleopt::detail

namespace Eigen::internal {

/// A plain right side has a traced solution if the triangle is traced.
template <rattleopt::detail::HasTrace Solver, class Right>
struct solve_traits<Solver, Right, Dense> {
  using Scalar = rattleopt::detail::TracedScalar<rattleopt::detail::CommonScalar<Solver, Right>>;
  using PlainObject = Matrix<Scalar, Solver::ColsAtCompileTime, Right::ColsAtCompileTime>;
};

template <class Solver, class Right>
requires rattleopt::detail::TracedRightSide<Solver, Right>
struct evaluator<Solve<Solver, Right>> : evaluator<typename Solve<Solver, Right>::PlainObject> {
  using Base = evaluator<typename Solve<Solver, Right>::PlainObject>;
  enum { Flags = static_cast<unsigned>(Base::Flags) | EvalBeforeNestingBit };

  explicit evaluator(const Solve<Solver, Right>& solve)
      : result_(rattleopt::detail::solve_by_plain(solve.dec(), solve.rhs())) {
    ::new (static_cast<Base*>(this)) Base(result_);
  }

 private:
  typename Solve<Solver, Right>::PlainObject result_;
};

template <class Target, class Solver, class Right, class Scalar>
requires rattleopt::detail::TracedRightSide<Solver, Right>
struct Assignment<Target, Solve<Solver, Right>, assign_op<Scalar, Scalar>, Dense2Dense> {
  static void run(Target& target, const Solve<Solver, Right>& solve,
                  const assign_op<Scalar, Scalar>& /*assign*/) {
    target = rattleopt::detail::solve_by_plain(solve.dec(), solve.rhs()).array();
  }
};

template <class Triangle, rattleopt::detail::HasTrace Right, int Side, int Mode>
struct triangular_solver_selector<Triangle, Right, Side, Mode, NoUnrolling, 1>
    : rattleopt::detail::TracedSubstitution<Triangle, Right, Side, Mode> {};
template <class Triangle, rattleopt::detail::HasTrace Right, int Side, int Mode>
struct triangular_solver_selector<Triangle, Right, Side, Mode, NoUnrolling, Dynamic>
    : rattleopt::detail::TracedSubstitution<Triangle, Right, Side, Mode> {};

// Eigen's sparse solves skip no zeros in a triangle that is stored by rows, so only these two are
// replaced.
template <class Triangle, rattleopt::detail::HasTrace Right, int Mode>
struct sparse_solve_triangular_selector<Triangle, Right, Mode, Lower, ColMajor>
    : rattleopt::detail::TracedSparseSubstitution<Triangle, Right, Mode> {};
template <class Triangle, rattleopt::detail::HasTrace Right, int Mode>
struct sparse_solve_triangular_selector<Triangle, Right, Mode, Upper, ColMajor>
    : rattleopt::detail::TracedSparseSubstitution<Triangle, Right, Mode> {};

}  // namespace Eigen::internal
