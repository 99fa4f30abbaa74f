// A sparse Cholesky factor that the user's solver makes.
#pragma once

#include <mutex>

#include "rattleopt/detail/linear_algebra/definiteness.hpp"
#include "rattleopt/detail/linear_algebra/guarded_solver.hpp"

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
    if (!takes_as_is(matrix)) load(matrix, Vector<Real>::Zero(matrix.rows()));
    if (!cost_ && !has_failed()) {
      // A solver that does not count its factor is taken for a supernodal one in our order.
      const FactorCost ours = Cholesky<Sparse>().analyze(matrix);
      cost_ = {ours.entries, ours.work / supernodal_speed};
    }
    return cost_.value_or(FactorCost{});
  }

  bool factor(const auto& matrix, const Vector<Real>& shifts) {
    if constexpr (may_take<decltype(matrix)>) {
      if (shifts.isZero(0) && takes_as_is(matrix)) return shared_->solver.factorize(matrix);
    }
    if (!load(matrix, shifts)) return false;
    // L D L' and L U exist for an indefinite matrix too, and would lead a run to a saddle.
    if constexpr (!Guarded::shows_pivots) {
      if (!is_diagonally_dominant(matrix, shifts) && !refuses_indefinite(matrix, shifts) &&
          !is_semidefinite(plus_diagonal(matrix, shifts)))
        return false;
    }
    return shared_->solver.factorize(ordered_.matrix());
  }

  void solve(auto&& columns) const {
    const std::scoped_lock lock(shared_->mutex);
    shared_->solver.solve(columns);
  }

  bool has_failed() const { return shared_->solver.has_failed(); }

 private:
  /// Solvers cannot be copied, so copies share one until they factor. A solve may write to it.
  struct Shared {
    Guarded solver;
    std::mutex mutex;
    /// The `pattern_key` of the matrix whose pattern it has analysed.
    std::optional<std::uint64_t> analyzed;
  };

  /// CHOLMOD reads one triangle, needs no stored diagonal and keeps no reference, so it can do
  /// without a copy of the matrix.
  template <class Source>
  static constexpr bool may_take =
      IsCholmod<Solver>&& std::same_as<std::remove_cvref_t<Source>, typename Guarded::Taken>;

  /// Whether the solver has analysed the pattern of this very matrix, which it does if it is new.
  bool takes_as_is(const auto& matrix) {
    if constexpr (may_take<decltype(matrix)>) {
      if (shared_.use_count() > 1) shared_ = std::make_shared<Shared>();
      const std::uint64_t key = pattern_key(matrix);
      if (!shared_->analyzed && matrix.nonZeros() > 0) analyze_once(matrix, key);
      return shared_->analyzed == key;
    }
    return false;
  }

  void analyze_once(const typename Guarded::Taken& matrix, std::uint64_t key) {
    if (std::exchange(shared_->analyzed, key) != key) cost_ = shared_->solver.analyze(matrix);
  }

  bool load(const auto& matrix, const Vector<Real>& shifts) {
    if (shared_.use_count() > 1) shared_ = std::make_shared<Shared>();
    return shared_->solver.guard([&] {
      while (!ordered_.load(matrix, shifts)) {
        ordered_.set_pattern(matrix, natural_order(matrix));
        copied_ = pattern_key(matrix);
      }
      analyze_once(ordered_.matrix(), copied_);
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
  /// The `pattern_key` of the matrix from which `ordered_` has its pattern.
  std::uint64_t copied_ = 0;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  std::optional<FactorCost> cost_;
  std::optional<bool> refuses_indefinite_;
};

}  // namespace rattleopt::detail
