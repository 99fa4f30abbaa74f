// The linear algebra of a projection, at a cost that follows the sparsity of the rows.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

#include "rattleopt/detail/inequalities/polyhedron.hpp"
#include "rattleopt/detail/linear_algebra/sparse_factorization.hpp"

namespace rattleopt::detail {

/// Row i of G times v. Two sums side by side halve the time of a long row.
template <class Real>
Real row_times(const SparseRows<Real>& rows, Index i, const Vector<Real>& v) {
  const Real* const values = rows.valuePtr();
  const int* const columns = rows.innerIndexPtr();
  Index k = rows.outerIndexPtr()[i];
  const Index end = rows.outerIndexPtr()[i + 1];
  Real even = 0, odd = 0;
  for (; k + 1 < end; k += 2) {
    even += values[k] * v[columns[k]];
    odd += values[k + 1] * v[columns[k + 1]];
  }
  return even + (k < end ? odd + values[k] * v[columns[k]] : odd);
}

/// force - G'y, in work proportional to the rows with y != 0.
template <class Real>
Vector<Real> less_rows(Vector<Real> force, const SparseRows<Real>& rows, const Vector<Real>& y) {
  for (Index i = 0; i < y.size(); ++i) {
    if (const Real push = y[i]; push != 0) {
      for (typename SparseRows<Real>::InnerIterator it(rows, i); it; ++it)
        force[it.col()] -= push * it.value();
    }
  }
  return force;
}

/// Solves d = W (force - G'y) and G d + gap = S y, with the diagonal matrices W of the weights and
/// S of the softness. A coordinate of weight 0 is pinned, and a row of infinite softness takes no
/// part.
///
/// With R the root of W, the matrix [I, R G'; G R, -S] is quasi-definite
/// (Vanderbei 1995), so any order of elimination will do, and one of least degree puts long rows
/// and columns last. Rows that are few or dense are eliminated last anyway, and get a dense factor.
template <class Real, class Column = Vector<Real>>
class RowEquations {
  using Sparse = Eigen::SparseMatrix<Real>;
  using Entry = typename SparseRows<Real>::InnerIterator;

 public:
  static const Column& times_hessian(const Column& d) { return d; }

  /// Factors the equations, unless nothing has changed since the last call.
  bool compute(const SparseRows<Real>& rows, const Column& weights, const Column& softness) {
    const auto same = [](const auto* a, const auto* b, Index count) {
      return std::equal(a, a + count, b);
    };
    const bool same_rows = rows.rows() == rows_.rows() && rows.cols() == rows_.cols() &&
                           same(rows.outerIndexPtr(), rows_.outerIndexPtr(), rows.rows() + 1) &&
                           same(rows.innerIndexPtr(), rows_.innerIndexPtr(), rows.nonZeros()) &&
                           same(rows.valuePtr(), rows_.valuePtr(), rows.nonZeros());
    if (same_rows && weights_.size() > 0 && weights == weights_ && softness == softness_)
      return factored_;
    if (!same_rows) rows_ = rows;
    weights_ = weights;
    softness_ = softness;

    Column regularized = softness;
    Index count = 0, entries = 0;
    for (Index i = 0; i < rows.rows(); ++i) {
      if (!takes_part(i)) continue;
      Real movable = 0;
      for (Entry it(rows, i); it; ++it, ++entries)
        movable += weights[it.col()] * it.value() * it.value();
      regularized[i] = larger(softness[i], larger(regularization * movable, eps * eps));
      ++count;
    }
    dense_ = count * count <= larger(entries, few_rows * few_rows);
    place_rows(count);
    return factored_ =
               dense_ ? factor_dense(regularized) : sparse_.compute(whole_matrix(regularized));
  }

  /// The factor is regularised, so the result needs iterative refinement.
  void solve(const Column& force, const Column& gap, Column& d, Column& y) const {
    const Index n = rows_.cols();
    d = weights_.cwiseProduct(force);
    if (dense_) {
      Column moved(placed_);
      for (Index i = 0; i < place_.size(); ++i)
        if (takes_part(i)) moved[place_[i]] = gap[i] + row_times(rows_, i, d);
      scatter(schur_.solve(moved), y);
      d = weights_.cwiseProduct(less_rows(force, rows_, y));
      return;
    }
    Column all(n + placed_);
    all << weights_.cwiseSqrt().cwiseProduct(force), -gather(gap);
    all = sparse_.solve(all);
    d = weights_.cwiseSqrt().cwiseProduct(all.head(n));
    scatter(all.tail(placed_), y);
  }

 private:
  static constexpr Real eps = epsilon<Real>;
  /// The least softness of a row, as a share of its weighted squared norm. With it, rows that
  /// depend on each other still have a factor.
  static constexpr Real regularization = 256 * eps;
  static constexpr Index few_rows = 32;

  bool takes_part(Index row) const { return softness_[row] <= largest<Real>; }

  /// Numbers the rows that the matrix holds. In a sparse matrix, rows that have left stay as zeros
  /// for a while, which spares most orderings.
  void place_rows(Index count) {
    constexpr Index most_idle = 2;  // for each row that takes part
    const bool keep =
        !dense_ && place_.size() == softness_.size() && placed_ - count <= most_idle * count;
    place_.conservativeResize(softness_.size());
    placed_ = 0;
    for (Index i = 0; i < place_.size(); ++i)
      place_[i] = takes_part(i) || (keep && place_[i] >= 0) ? placed_++ : -1;
  }

  Column gather(const Column& of_rows) const {
    Column placed = Column::Zero(placed_);
    for (Index i = 0; i < place_.size(); ++i)
      if (takes_part(i)) placed[place_[i]] = of_rows[i];
    return placed;
  }

  void scatter(const Column& placed, Column& of_rows) const {
    of_rows.resize(place_.size());
    for (Index i = 0; i < place_.size(); ++i) of_rows[i] = takes_part(i) ? placed[place_[i]] : 0;
  }

  /// Factors the Schur complement G W G' + S.
  bool factor_dense(const Column& softness) {
    Matrix<Real> lower = gather(softness).asDiagonal();
    Column spread = Column::Zero(rows_.cols());
    for (Index i = 0; i < place_.size(); ++i) {
      if (!takes_part(i)) continue;
      for (Entry it(rows_, i); it; ++it) spread[it.col()] = weights_[it.col()] * it.value();
      for (Index k = 0; k <= i; ++k)
        if (takes_part(k)) lower(place_[i], place_[k]) += row_times(rows_, k, spread);
      for (Entry it(rows_, i); it; ++it) spread[it.col()] = 0;
    }
    return schur_.compute(lower).info() == Eigen::Success;
  }

  /// The upper triangle of the quasi-definite matrix.
  Sparse whole_matrix(const Column& softness) const {
    const Index n = rows_.cols();
    const Column roots = weights_.cwiseSqrt();
    Sparse upper(n + placed_, n + placed_);
    upper.reserve(rows_.nonZeros() + n + placed_);
    for (Index j = 0; j < n; ++j) {
      upper.startVec(j);
      upper.insertBack(j, j) = 1;
    }
    for (Index i = 0; i < place_.size(); ++i) {
      if (place_[i] < 0) continue;
      const Index k = n + place_[i];
      upper.startVec(k);
      for (Entry it(rows_, i); it; ++it)
        upper.insertBack(it.col(), k) = takes_part(i) ? roots[it.col()] * it.value() : 0;
      upper.insertBack(k, k) = takes_part(i) ? -softness[i] : -1;
    }
    upper.finalize();
    return upper;
  }

  SparseRows<Real> rows_;

  Column weights_, softness_;
  Integers<Real, Index> place_;  ///< of each row among those in the matrix, or -1
  Index placed_ = 0;
  Eigen::LDLT<Matrix<Real>> schur_;
  SparseFactorization<Eigen::SimplicialLDLT<Sparse, Eigen::Upper>> sparse_;
  bool dense_ = false, factored_ = false;
};

}  // namespace rattleopt::detail
