// The solver of a sparse reduced system, with its type erased.
#pragma once

#include "rattleopt/detail/linear_algebra/guarded_solver.hpp"

namespace rattleopt::detail {

/// A sparse Cholesky solver. It is given the upper triangle in a fill-reducing order, with whole
/// blocks on the diagonal.
template <class Real>
struct ReducedSolver {
  using Sparse = Eigen::SparseMatrix<Real>;

  virtual ~ReducedSolver() = default;

  virtual bool is_default() const = 0;
  /// Returns the work of a factor, as in `FactorCost`.
  virtual double analyze(const Sparse& upper) = 0;
  virtual bool factor(const Sparse& upper) = 0;
  virtual void solve(Real* x) = 0;
  /// If there can be no factor, this is a sentence for the message of the run, and otherwise null.
  virtual const char* obstacle() const = 0;
};

template <class Real, class Solver>
class ReducedSolverOf final : public ReducedSolver<Real> {
  using Sparse = Eigen::SparseMatrix<Real>;
  using Guarded = GuardedSolver<Solver, Real>;

 public:
  bool is_default() const override { return false; }

  double analyze(const Sparse& upper) override {
    solver_ = std::make_unique<Guarded>();
    solver_->keep_order();
    std::optional<FactorCost> cost;
    if (take(upper)) cost = solver_->analyze(taken_);
    return cost ? cost->work : count_factor(upper, false).work / supernodal_speed;
  }
  bool factor(const Sparse& upper) override { return take(upper) && solver_->factorize(taken_); }
  void solve(Real* x) override {
    auto column = Vector<Real>::Map(x, taken_.rows());
    solver_->solve(column);
  }
  const char* obstacle() const override {
    return solver_->has_failed()
               ? " The run went without a factor of J'J, as the solver failed or ran out of memory."
               : nullptr;
  }

 private:
  bool take(const Sparse& upper) {
    return solver_->guard([&] {
      constexpr int triangles = triangles_for<Solver>();
      if constexpr (std::same_as<typename Guarded::Taken, Sparse> && triangles == Eigen::Lower) {
        taken_.resize(upper.rows(), upper.cols());
        taken_.template selfadjointView<Eigen::Lower>() =
            upper.template selfadjointView<Eigen::Upper>();
      } else {
        taken_ = Sparse(upper.template selfadjointView<Eigen::Upper>());
      }
    });
  }

  std::unique_ptr<Guarded> solver_;
  typename Guarded::Taken taken_;
};

template <class Real>
class ReducedSolverOf<Real, void> final : public ReducedSolver<Real> {
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  bool is_default() const override { return true; }

  double analyze(const Sparse& upper) override {
    const FactorCost cost = count_factor(upper, false);
    solver_ = cost.affordable ? std::make_unique<PreorderedLlt<Real>>(upper) : nullptr;
    return cost.work;
  }
  bool factor(const Sparse& upper) override {
    if (solver_) solver_->factorize(upper);
    return solver_ && solver_->info() == Eigen::Success;
  }
  void solve(Real* x) override {
    auto column = Vector<Real>::Map(x, solver_->rows());
    solver_->matrixL().solveInPlace(column);
    solver_->matrixU().solveInPlace(column);
  }
  const char* obstacle() const override {
    return solver_ ? nullptr
                   : " The run went without a factor of J'J, as that is too large for the default "
                     "solver; see FactorWith.";
  }

 private:
  std::unique_ptr<PreorderedLlt<Real>> solver_;
};

}  // namespace rattleopt::detail
