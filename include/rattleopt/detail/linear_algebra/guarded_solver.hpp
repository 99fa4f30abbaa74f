// The user's sparse solver, with its failures caught. CHOLMOD is known by its member `cholmod()`.
#pragma once

#include "rattleopt/detail/linear_algebra/cholesky.hpp"
#include "rattleopt/detail/linear_algebra/supernodal.hpp"

namespace rattleopt::detail {

/// The matrix that a solver takes, where it says so.
template <class Solver, class Default>
struct MatrixFor : std::type_identity<Default> {};
template <class Solver, class Default>
requires is_sparse<typename Solver::MatrixType>
struct MatrixFor<Solver, Default> : std::type_identity<typename Solver::MatrixType> {
};

/// The triangles that a solver reads. One that does not say so gets both.
template <class Solver>
constexpr int triangles_for() {
  if constexpr (requires { static_cast<int>(Solver::UpLo); }) return Solver::UpLo;
  return Eigen::Lower | Eigen::Upper;
}

template <class Solver>
concept IsCholmod = requires(Solver& solver) {
  solver.cholmod().print;
};

/// Eigen's interface to CHOLMOD, which shows its factor only to a derived class.
template <class Solver>
struct OpenCholmod : Solver {
  /// Solves for the columns in place. Does nothing and returns false, unless the factor is
  /// supernodal and the columns are few.
  bool solve_together(auto& columns) const {
    if constexpr (requires { this->m_cholmodFactor->is_super; }) {
      using Scalar = typename Solver::Scalar;
      using Slot = typename Solver::StorageIndex;
      constexpr Index most_columns = 16;  // two passes over L; the BLAS makes one for any number
      const auto* const it = this->m_cholmodFactor;
      if (columns.cols() == 1 || columns.cols() > most_columns || it == nullptr ||
          it->is_super == 0 || it->x == nullptr)
        return false;
      const auto slots = [](const void* data) { return static_cast<const Slot*>(data); };
      SupernodalFactor<Scalar, Slot>{static_cast<Index>(it->nsuper),
                                     slots(it->Perm),
                                     slots(it->super),
                                     slots(it->pi),
                                     slots(it->px),
                                     slots(it->s),
                                     static_cast<const Scalar*>(it->x)}
          .solve(columns);
      return true;
    }
    return false;
  }
};

/// How much faster a multiplication is in dense blocks than in a sparse product.
inline constexpr double supernodal_speed = 16;

/// The user's solver. Once it has run out of memory or failed in a solve, it does nothing more.
template <class Solver, class Scalar>
class GuardedSolver {
 public:
  using Taken = typename MatrixFor<Solver, Eigen::SparseMatrix<Scalar>>::type;
  static_assert(std::same_as<typename Taken::Scalar, Scalar>,
                "rattleopt: the solver in FactorWith must have the scalar type of the matrix.");
  /// If so, `factorize` succeeds only on a positive definite matrix.
  static constexpr bool shows_pivots = IsCholmod<Solver> || requires(Solver & solver) {
    solver.vectorD();
  };

  bool has_failed() const { return failed_; }

  /// Says that the matrix is in a fill-reducing order already. CHOLMOD then neither orders nor
  /// permutes it, unless the user has chosen its methods.
  void keep_order() {
    if constexpr (IsCholmod<Solver>) {
      auto& settings = solver_.cholmod();
      if (settings.nmethods != 0) return;
      settings.nmethods = 1;
      settings.method[0].ordering = settings.postorder = 0;  // CHOLMOD_NATURAL, and false
    }
  }

  /// Returns the cost of a factor, if the solver counts it.
  std::optional<FactorCost> analyze(const Taken& matrix) {
    if constexpr (IsCholmod<Solver>) {
      solver_.cholmod().print = 0;
      solver_.cholmod().quick_return_if_not_posdef = 1;
    }
    guard([&] { solver_.analyzePattern(matrix); });
    if constexpr (IsCholmod<Solver>) {
      // Dense blocks pay in proportion to the height of a column, from about this one on.
      constexpr double least_height = 32;
      const auto& counts = solver_.cholmod();
      const double speed = std::clamp(counts.fl / counts.lnz / least_height, 1.0, supernodal_speed);
      return FactorCost{counts.lnz, counts.fl / 2 / (counts.supernodal != 0 ? speed : 1)};
    }
    return {};
  }

  bool factorize(const Taken& matrix) {
    if (!guard([&] { solver_.factorize(matrix); }) || solver_.info() != Eigen::Success)
      return false;
    if constexpr (IsCholmod<Solver>) {
      return is_finite(std::real(solver_.logDeterminant()));
    } else if constexpr (shows_pivots) {
      return (solver_.vectorD().real().array() > 0).all();
    }
    return true;
  }

  /// Solves for the columns in place. After a failure they are as they were.
  template <class Columns>
  void solve(Columns& columns) {
    using Plain =
        Eigen::Matrix<Scalar, Eigen::Dynamic, Columns::ColsAtCompileTime == 1 ? 1 : Eigen::Dynamic,
                      Eigen::ColMajor>;
    guard([&] {
      if constexpr (is_open && Columns::ColsAtCompileTime != 1) {
        if (solver_.solve_together(columns)) return;
      }
      const Plain given = columns;
      const Plain solved = solver_.solve(given);
      failed_ = solver_.info() != Eigen::Success || solved.size() != given.size() ||
                (!is_finite(solved.cwiseAbs().sum()) && is_finite(given.squaredNorm()));
      if (!failed_) columns = solved;
    });
  }

  /// Runs `work`, unless the solver has failed. Says whether all is still well.
  bool guard(const auto& work) {
    try {
      if (!failed_) work();
    } catch (const std::bad_alloc&) {
      failed_ = true;
    }
    // Eigen's `info` does not show that CHOLMOD has run out of memory.
    if constexpr (IsCholmod<Solver>) failed_ |= solver_.cholmod().status < 0;
    return !failed_;
  }

 private:
  static constexpr bool is_open = IsCholmod<Solver> && !std::is_final_v<Solver>;

  std::conditional_t<is_open, OpenCholmod<Solver>, Solver> solver_;
  bool failed_ = false;
};

}  // namespace rattleopt::detail
