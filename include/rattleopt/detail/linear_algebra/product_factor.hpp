// The m x m solves of Newton's method: a factor of L R + diag(d), for an m x n L and an n x m R.
#pragma once

#include <Eigen/LU>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "rattleopt/detail/linear_algebra/entries.hpp"

namespace rattleopt::detail {

enum class Symmetry { symmetric, general };

template <class Factor, class Real = typename Factor::Scalar>
Vector<typename Factor::Scalar> product_diagonal(const Factor& left, const Factor& right) {
  Vector<Real> diagonal = constant_vector<Real>(left.rows(), 0);
  for_each_stored(left,
                  [&](Index i, Index j, Real entry) { diagonal[i] += entry * right.coeff(j, i); });
  return diagonal;
}

/// The factor for dense L and R, which is an LU decomposition.
template <class Real>
class DenseProductFactor {
  using Dense = Matrix<Real>;

 public:
  /// A singular matrix shows as a solution that is not finite, or does not converge.
  bool compute(const Dense& left, const Dense& right, const Vector<Real>& added) {
    multiply(left, right, added);
    solver_.compute(product_);
    return true;
  }

  void solve(const Vector<Real>& b, Vector<Real>& x) const { x = solver_.solve(b); }

  /// The least ratio of a pivot to its diagonal entry, or NaN.
  Real least_pivot() const {
    Real least = infinity<Real>;
    for (Index i = 0; i < product_.rows() && !is_nan(least); ++i)
      least = smaller(std::abs(solver_.matrixLU()(i, i) / product_(i, i)), least);
    return least;
  }

  /// The pivots of L R + diag(shifts). A small one belongs to a row that depends on those
  /// eliminated before it. The rows keep their order, so that of two that are alike the later one
  /// is named.
  Vector<Real> shifted_pivots(const Dense& left, const Dense& right, const Vector<Real>& shifts) {
    multiply(left, right, shifts);
    const Index m = product_.rows();
    for (Index k = 0; k < m; ++k) {
      for (Index i = k + 1; i < m; ++i) product_(i, k) /= product_(k, k);
      for (Index j = k + 1; j < m; ++j)
        Vector<Real>::Map(&product_(k + 1, j), m - k - 1) -=
            product_(k, j) * Vector<Real>::Map(&product_(k + 1, k), m - k - 1);
    }
    return tabulate<Real>(m, [&](Index i) { return product_(i, i); });
  }

 private:
  void multiply(const Dense& left, const Dense& right, const Vector<Real>& added) {
    product_.noalias() = left * right;
    for (Index i = 0; i < added.size(); ++i) product_(i, i) += added[i];
  }

  Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor> product_;
  Eigen::PartialPivLU<decltype(product_)> solver_;
};

/// The factor for sparse L and R. A column of L with c entries puts c^2 into the product, so the
/// few that are dense are split off: L R = A + U V, which Woodbury's formula solves through A.
template <class Real, Symmetry Kind>
class SparseProductFactor {
  using Sparse = Eigen::SparseMatrix<Real>;
  static constexpr bool symmetric = Kind == Symmetry::symmetric;

 public:
  bool compute(const Sparse& left, const Sparse& right, const Vector<Real>& added) {
    if ((as_dense_ = is_as_good_as_dense(left))) return whole_.compute(left, right, added);
    find_dense_columns(left);
    if (!dense_.empty() && compute_split(left, right, added)) return true;
    dense_.clear();
    return compute_whole(left, right, added);
  }

  void solve(const Vector<Real>& b, Vector<Real>& x) const {
    if (as_dense_) return whole_.solve(b, x);
    x = sparse_.solve(b);
    if (!dense_.empty()) x -= solved_u_ * Vector<Real>(coupling_.solve(v_ * x));
  }

  /// The least ratio of a pivot to its diagonal entry, or NaN.
  Real least_pivot() const {
    if (as_dense_) return whole_.least_pivot();
    if (!dense_.empty()) return 1;  // a split is kept only if it is clear of singular
    return (sparse_.pivots().array() / diagonal_.array()).template minCoeff<Eigen::PropagateNaN>();
  }

  /// A small one belongs to a row that depends on those eliminated before it.
  Vector<Real> shifted_pivots(const Sparse& left, const Sparse& right, const Vector<Real>& shifts) {
    if (is_as_good_as_dense(left)) return whole_.shifted_pivots(left, right, shifts);
    dense_.clear();
    return compute_whole(left, right, shifts) ? sparse_.pivots() : Vector<Real>::Ones(left.rows());
  }

 private:
  /// Woodbury's formula loses the digits by which the sparse part of a row falls short of the
  /// whole.
  static constexpr auto weakest_share = static_cast<Real>(1e-6);

  /// Sparse arithmetic is several times slower for each entry, and slow to set up.
  static bool is_as_good_as_dense(const Sparse& matrix) {
    constexpr Index slowness = 4, setting_up = 256;
    return matrix.rows() * matrix.cols() <= slowness * matrix.nonZeros() + setting_up;
  }

  void find_dense_columns(const Sparse& left) {
    constexpr Index fewest_entries = 32;  // below this, a dense block is the cheaper
    constexpr Index fill_for_each_row = 8;
    dense_.clear();
    for (Index j = 0; j < left.cols(); ++j) {
      const Index entries = left.col(j).nonZeros();
      if (entries > fewest_entries && entries * entries > fill_for_each_row * left.rows())
        dense_.push_back(j);
    }
    if (!is_low_rank(std::ssize(dense_), left.rows())) dense_.clear();
  }

  static bool is_low_rank(Index rank, Index order) { return 4 * rank <= order; }

  bool compute_whole(const Sparse& left, const Sparse& right, const Vector<Real>& added) {
    Sparse diagonal(left.rows(), left.rows());
    diagonal.setIdentity();
    diagonal.coeffs() = added;
    const Sparse product = Sparse(left * right) + diagonal;
    diagonal_ = product.diagonal();
    return sparse_.compute(product);
  }

  /// A row that has little but its dense columns would make A singular. It is propped up by a unit
  /// of diagonal in A, which one more column of U V takes away again.
  bool compute_split(const Sparse& left, const Sparse& right, const Vector<Real>& added) {
    const Index m = left.rows();
    std::vector<bool> is_dense(static_cast<std::size_t>(left.cols()));
    for (const Index j : dense_) is_dense[static_cast<std::size_t>(j)] = true;
    Sparse thin = left;
    thin.prune([&](Index /*row*/, Index col, Real /*entry*/) {
      return !is_dense[static_cast<std::size_t>(col)];
    });
    const Vector<Real> whole = (product_diagonal(left, right) + added).cwiseAbs();
    Vector<Real> kept = product_diagonal(thin, right) + added;
    if constexpr (symmetric) {
      kept = kept.cwiseMin(
          compute_whole(thin, right, added + epsilon<Real> * whole) ? sparse_.pivots() : kept);
    }
    const Vector<Real> props =
        (kept.array().abs() < weakest_share * whole.array()).select(whole, Real(0));
    const Index rank = std::ssize(dense_) + (props.array() > 0).count();
    if (!is_low_rank(rank, m) || !compute_whole(thin, right, added + props)) return false;

    const Sparse rows = right.transpose();
    solved_u_.resize(m, rank);
    v_.setZero(rank, m);
    Index k = 0;
    for (const Index j : dense_) {
      solved_u_.col(k) = sparse_.solve(Vector<Real>(left.col(j)));
      v_.row(k++) = Vector<Real>(rows.col(j)).transpose();
    }
    for (Index i = 0; i < m; ++i) {
      if (!(props[i] > 0)) continue;
      solved_u_.col(k) = sparse_.solve(props[i] * Vector<Real>::Unit(m, i));
      v_(k++, i) = -1;
    }
    coupling_.compute(Matrix<Real>::Identity(rank, rank) + v_ * solved_u_);
    return coupling_.matrixLU().diagonal().cwiseAbs().minCoeff() > std::sqrt(epsilon<Real>);
  }

  SparseFactorization<
      std::conditional_t<symmetric, Eigen::SimplicialLDLT<Sparse>, Eigen::SparseLU<Sparse>>>
      sparse_;
  DenseProductFactor<Real> whole_;
  bool as_dense_ = false;
  Vector<Real> diagonal_;
  std::vector<Index> dense_;
  Matrix<Real> solved_u_, v_;                   ///< A^-1 U, and V
  Eigen::PartialPivLU<Matrix<Real>> coupling_;  ///< I + V A^-1 U
};

template <class Factor, Symmetry Kind, class Real = typename Factor::Scalar>
using ProductFactor = std::conditional_t<is_sparse<Factor>, SparseProductFactor<Real, Kind>,
                                         DenseProductFactor<Real>>;

}  // namespace rattleopt::detail
