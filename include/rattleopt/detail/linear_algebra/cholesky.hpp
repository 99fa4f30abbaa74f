// Cholesky factors of a matrix that changes. The symbolic analysis gives their cost beforehand.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <new>
#include <numeric>

#include "rattleopt/detail/linear_algebra/hermitian.hpp"
#include "rattleopt/detail/linear_algebra/interleaved.hpp"
#include "rattleopt/detail/linear_algebra/ordered_matrix.hpp"

namespace rattleopt::detail {

struct FactorCost {
  double entries = 0;
  double work = 0;  ///< in the multiplications of a sparse product that take as long
  bool affordable = true;

  /// A factor of the library's own may take about 600 MB and a minute.
  static FactorCost of_default(double entries, double work) {
    constexpr double most_entries = 5e7, most_work = 1e11;
    return {entries, work, entries <= most_entries && work <= most_work};
  }
};

/// The Cholesky factor of a dense Hermitian matrix. The specialisations for sparse matrices have
/// the same members. A `Solver` other than void is the user's.
template <class MatrixType, class Solver = void>
class Cholesky {
 public:
  using Scalar = typename MatrixType::Scalar;

  FactorCost analyze(const MatrixType& matrix) {
    constexpr double blocking = 4;  // how much faster a dense multiplication is than a sparse one
    const auto n = static_cast<double>(matrix.rows());
    return FactorCost::of_default(n * n / 2, n * n * n / (6 * blocking));
  }
  /// Factors A + diag(shifts), affordable or not. False unless that is positive definite.
  bool factor(const MatrixType& matrix, const Vector<typename MatrixType::RealScalar>& shifts) {
    return solver_.compute(plus_diagonal(matrix, shifts)).info() == Eigen::Success;
  }
  /// Solves A X = B in place.
  void solve(auto&& columns) const { solver_.solveInPlace(columns); }
  /// Whether the solver has run out of memory, or failed in a solve. It then makes no more factors,
  /// and `solve` changes nothing.
  static bool has_failed() { return false; }

 private:
  Eigen::LLT<MatrixType> solver_;
};

template <class Sparse>
Integers<Sparse> natural_order(const Sparse& a) {
  Integers<Sparse> order(a.rows());
  std::iota(order.data(), order.data() + order.size(), 0);
  return order;
}

/// Eigen's approximate minimum degree order. Finding it takes several times as long as a thin
/// factor, so a matrix whose envelope is nearly full keeps its own order.
template <class Sparse>
Integers<Sparse> fill_reducing_order(const Sparse& a) {
  constexpr Index harmless_fill = 2;
  const Index n = a.rows();
  Index envelope = 0;
  for (Index j = 0; j < n; ++j)
    if (const typename Sparse::InnerIterator top(a, j); top)
      envelope += larger<Index>(j - top.index(), 0);
  if (envelope <= harmless_fill * a.nonZeros() / 2) return natural_order(a);
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, typename Integers<Sparse>::Scalar> order;
  const auto find_order = [&](const Sparse& pattern) {
    Eigen::AMDOrdering<int>()(pattern.template selfadjointView<Eigen::Lower>(), order);
  };
  // Eigen's ordering mistakes a row with no stored diagonal for a dense one.
  (diagonal_of(a).array() == 0).any()
      ? find_order(plus_diagonal(a, Vector<typename Sparse::RealScalar>::Ones(n)))
      : find_order(a);
  return std::move(order.indices());
}

/// Counts the factor of an upper triangle on its elimination tree (Liu 1990), and stops once it is
/// not affordable or, if the `whole` is wanted, not countable in an int. Eigen's own analysis
/// allocates the factor, however large it is.
template <class Scalar>
FactorCost count_factor(const Eigen::SparseMatrix<Scalar>& upper, bool whole) {
  const Index n = upper.rows();
  Integers<Scalar> parents(n), visited(n), heights(n);
  for (Index k = 0; k < n; ++k) parents[k] = visited[k] = -1, heights[k] = 0;
  Index entries = 0, work = 0;
  FactorCost cost;
  for (int k = 0; k < n && (whole ? entries <= largest<int> : cost.affordable); ++k) {
    visited[k] = k;
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator entry(upper, k); entry; ++entry) {
      for (Index i = entry.row(); std::exchange(visited[i], k) != k; i = parents[i]) {
        if (parents[i] < 0) parents[i] = k;
        ++entries;
        work += ++heights[i];
      }
    }
    cost = FactorCost::of_default(static_cast<double>(++entries), static_cast<double>(work));
  }
  return cost;
}

/// Eigen's simplicial factor of an upper triangle that is already in order, which the public
/// analysis would copy twice.
template <class Scalar>
struct PreorderedLlt
    : Eigen::SimplicialLLT<Eigen::SparseMatrix<Scalar>, Eigen::Upper, Eigen::NaturalOrdering<int>> {
  explicit PreorderedLlt(const Eigen::SparseMatrix<Scalar>& upper) {
    this->analyzePattern_preordered(upper, false);
  }

  /// The public one allocates an empty matrix on each call.
  void factorize(const Eigen::SparseMatrix<Scalar>& upper) {
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    this->template factorize_preordered<false, false>(upper);
#else
    this->template factorize_preordered<false>(upper);
#endif
  }
};

/// The factor of a sparse matrix, with both triangles stored by columns or by rows. It is Eigen's
/// simplicial L L', which unlike L D L' ends at the first pivot that is not positive. The order and
/// the symbolic analysis are kept until the matrix has an entry outside their pattern.
template <class Entry>
class Cholesky<Eigen::SparseMatrix<Entry>, void> {
  using Sparse = Eigen::SparseMatrix<Entry>;
  using Real = typename Sparse::RealScalar;

 public:
  using Scalar = Entry;

  FactorCost analyze(const auto& matrix) {
    if (!ordered_.load(matrix, Vector<Real>::Zero(matrix.rows()))) set_pattern(matrix);
    return cost_;
  }

  bool factor(const auto& matrix, const Vector<Real>& shifts) try {
    while (!ordered_.load(matrix, shifts)) set_pattern(matrix);
    if (solver_.use_count() != 1) {
      // Eigen counts the entries of a factor in an int.
      constexpr auto most = static_cast<double>(largest<int>);
      failed_ |= !cost_.affordable && count_factor(ordered_.matrix(), true).entries > most;
      if (failed_) return false;
      solver_ = std::make_shared<PreorderedLlt<Scalar>>(ordered_.matrix());
    }
    solver_->factorize(ordered_.matrix());
    if (solver_->info() != Eigen::Success) return false;
    inverse_pivots_.resize(matrix.rows());
    for (Index i = 0; i < matrix.rows(); ++i)
      inverse_pivots_[i] = 1 / std::real(lower().valuePtr()[lower().outerIndexPtr()[i]]);
    return is_finite(inverse_pivots_.cwiseAbs2().template maxCoeff<Eigen::PropagateNaN>());
  } catch (const std::bad_alloc&) {
    solver_.reset();
    failed_ = true;
    return false;
  }

  /// Up to eight columns go through the factor together, so that it is read only twice for them.
  /// For six that is three times as fast as Eigen's solve.
  template <class Columns>
  void solve(Columns&& columns) const {
    if (failed_) return;
    for_each_block_of_columns<std::remove_cvref_t<Columns>>(
        columns.cols(), [&](auto width, Index first, Index count) {
          substitute<width>(Block(columns.data() + first * columns.colStride(), columns.rows(),
                                  count, Strides(columns.colStride(), columns.rowStride())));
        });
  }

  bool has_failed() const { return failed_; }

 private:
  using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  using Block = Eigen::Map<Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>,
                           Eigen::Unaligned, Strides>;

  void set_pattern(const auto& matrix) {
    solver_.reset();
    ordered_.set_pattern(matrix, fill_reducing_order(matrix));
    cost_ = count_factor(ordered_.matrix(), false);
  }

  /// Each of its columns begins with the diagonal.
  const Sparse& lower() const { return solver_->matrixL().nestedExpression(); }

  /// Solves L L' x = b in place, for at most `Width` columns.
  template <int Width>
  void substitute(Block block) const {
    using Row = Eigen::Matrix<Scalar, Width, 1>;
    const Index n = block.rows();
    const int* const starts = lower().outerIndexPtr();
    const int* const below = lower().innerIndexPtr();
    const Scalar* const values = lower().valuePtr();
    const auto place = [places = ordered_.places().data()](Index i) { return places[i]; };
    Interleaved<Scalar, Width> interleaved(block, place);
    const auto row = interleaved.rows();
    for (Index i = 0; i < n; ++i) {
      const Row x = row(i) * inverse_pivots_[i];
      row(i) = x;
      for (Index e = starts[i] + 1; e < starts[i + 1]; ++e) row(below[e]) -= values[e] * x;
    }
    for (Index i = n - 1; i >= 0; --i) {
      Row x = row(i);
      for (Index e = starts[i + 1] - 1; e > starts[i]; --e)
        x -= Eigen::numext::conj(values[e]) * row(below[e]);
      row(i) = x * inverse_pivots_[i];
    }
    interleaved.write(block, place);
  }

  OrderedMatrix<Sparse, Eigen::Upper> ordered_;
  FactorCost cost_;
  /// Eigen's cannot be copied, so copies share it until one factors.
  std::shared_ptr<PreorderedLlt<Scalar>> solver_;
  Vector<Real> inverse_pivots_;
  bool failed_ = false;
};

/// Solves in place for complex columns with a real matrix.
template <class Columns>
void solve_parts(const auto& solve, Columns& columns) {
  Matrix<typename Columns::RealScalar> parts(columns.rows(), 2 * columns.cols());
  parts << columns.real(), columns.imag();
  solve(parts);
  columns.real() = parts.leftCols(columns.cols());
  columns.imag() = parts.rightCols(columns.cols());
}

}  // namespace rattleopt::detail
