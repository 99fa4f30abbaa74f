// A sparse Cholesky factor that the user's solver makes.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "rattleopt/algebra/definiteness.hpp"
#include "rattleopt/algebra/guarded_solver.hpp"

namespace rattleopt::detail {

/// The members are those of the library's own factor, whose limits on the size do not apply.
template <class Entry, class Solver>
requires(!std::is_void_v<Solver>) class Cholesky<Eigen::SparseMatrix<Entry>, Solver> {
  using Sparse = Eigen::SparseMatrix<Entry>;
  using Real = typename Sparse::RealScalar;
  using Guarded = GuardedSolver<Solver, Entry>;

 public:
  using Scalar = Entry;

  FactorCost analyze(const auto& matrix) {
    load(matrix, Vector<Real>::Zero(matrix.rows()));
    if (!cost_ && !has_failed()) {
      // A solver that does not count its factor is taken for a supernodal one in our order.
      const FactorCost ours = Cholesky<Sparse>().analyze(matrix);
      cost_ = {ours.entries, ours.work / supernodal_speed};
    }
    return cost_.value_or(FactorCost{});
  }

  bool factor(const auto& matrix, const Vector<Real>& shifts) {
    if (!load(matrix, shifts)) return false;
    // L D L' and L U exist for an indefinite matrix too, and would lead a run to a saddle.
    if constexpr (!Guarded::shows_pivots) {
      if (!is_diagonally_dominant(matrix, shifts) && !refuses_indefinite(matrix, shifts) &&
          !is_semidefinite(plus_diagonal(matrix, shifts)))
        return false;
    }
    return shared_->solver.factorize(ordered_.matrix());
  }

  template <class Columns>
  void solve(Columns&& columns) const {
    const std::scoped_lock lock(shared_->mutex);
    shared_->solver.solve(columns);
  }

  [[nodiscard]] bool has_failed() const { return shared_->solver.has_failed(); }

 private:
  /// Solvers cannot be copied, so copies share one until they factor. A solve may write to it.
  struct Shared {
    Guarded solver;
    std::mutex mutex;
    bool analyzed = false;
  };

  bool load(const auto& matrix, const Vector<Real>& shifts) {
    if (shared_.use_count() > 1) shared_ = std::make_shared<Shared>();
    return shared_->solver.guard([&] {
      while (!ordered_.load(matrix, shifts)) {
        ordered_.set_pattern(matrix, natural_order(matrix.rows()));
        shared_->analyzed = false;
      }
      if (!std::exchange(shared_->analyzed, true))
        cost_ = shared_->solver.analyze(ordered_.matrix());
    });
  }

  /// Asks once, with a matrix on which a Cholesky factorisation ends at its first pivot.
  bool refuses_indefinite(const auto& matrix, const Vector<Real>& shifts) {
    if (!refuses_indefinite_) {
      ordered_.load(Sparse(matrix.rows(), matrix.cols()), -Vector<Real>::Ones(matrix.rows()));
      refuses_indefinite_ = !shared_->solver.factorize(ordered_.matrix());
      ordered_.load(matrix, shifts);
    }
    return refuses_indefinite_.value_or(false);
  }

  OrderedMatrix<typename Guarded::Taken, triangles_for<Solver>()> ordered_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  std::optional<FactorCost> cost_;
  std::optional<bool> refuses_indefinite_;
};

}  // namespace rattleopt::detail
