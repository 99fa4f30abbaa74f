// Checked calls of a manifold's g and its Jacobian.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/linear_algebra/entries.hpp"

namespace rattleopt::detail {

template <Manifold M>
void evaluate_constraints(const M& manifold, const PointOf<M>& q, Vector<RealOn<M>>& g) {
  const auto count = static_cast<Index>(manifold.constraint_count());
  g.setZero(count);
  manifold.constraints(q, g);
  require(g.size() == count, "the constraints resized g from ", count, " to ", g.size());
}

template <class Real>
void clear_jacobian(Matrix<Real>& jacobian, Index rows, Index cols) {
  jacobian.setZero(rows, cols);
}

/// Leaves room for the entries it had, so that filling it by `insert` takes linear time.
template <class Real>
void clear_jacobian(Eigen::SparseMatrix<Real>& jacobian, Index rows, Index cols) {
  constexpr int first_guess = 8;
  auto room =
      Vector<typename Eigen::SparseMatrix<Real>::StorageIndex>::Constant(cols, first_guess).eval();
  if (jacobian.cols() == cols) {
    for (Index j = 0; j < cols; ++j) room[j] = static_cast<int>(jacobian.col(j).nonZeros());
  }
  jacobian.resize(rows, cols);
  jacobian.reserve(room);
}

/// A manifold whose Jacobian is dense may also state it without its zeros.
template <class M>
concept HasSparseJacobian = requires(const M& manifold, const PointOf<M>& q,
                                     Eigen::SparseMatrix<RealOn<M>>& matrix) {
  Traits<M>::sparse_jacobian(manifold, q, matrix);
};

/// Gives the Jacobian as a dense or a sparse matrix, whichever the manifold states.
template <Manifold M, class Jacobian>
void evaluate_jacobian(const M& manifold, const PointOf<M>& q, Jacobian& jacobian) {
  if constexpr (std::same_as<Jacobian, JacobianOf<M>>) {
    const auto rows = static_cast<Index>(manifold.constraint_count());
    const Index cols = coordinate_count(q);
    clear_jacobian(jacobian, rows, cols);
    manifold.jacobian(q, jacobian);
    require(jacobian.rows() == rows && jacobian.cols() == cols, "the Jacobian must be ", rows,
            " x ", cols, ", but was resized to ", jacobian.rows(), " x ", jacobian.cols());
    if constexpr (is_sparse<Jacobian>) jacobian.makeCompressed();
  } else if constexpr (is_sparse<Jacobian> && HasSparseJacobian<M>) {
    Traits<M>::sparse_jacobian(manifold, q, jacobian);
  } else {
    JacobianOf<M> stated;
    evaluate_jacobian(manifold, q, stated);
    if constexpr (is_sparse<Jacobian>)
      jacobian = stated.sparseView();
    else
      jacobian = stated;
  }
}

/// The largest correction, relative to the point, that a stalled Newton iteration may put down to
/// rounding in g.
template <class Real>
Real rounding_allowance() {
  return std::sqrt(epsilon<Real>) * std::sqrt(std::sqrt(std::sqrt(epsilon<Real>)));
}

template <class Real>
using Triplets = std::vector<Eigen::Triplet<Real, Index>>;

/// The values of inequalities c(q) <= 0, one after another, and perhaps their Jacobian.
template <class Real>
struct InequalityRows {
  std::vector<Real> values;
  Triplets<Real> entries;
  bool wants_jacobian = true;
};

/// Adds a manifold's Jacobian as a block at (row, col). Zeros of a dense block are kept, so that
/// the pattern does not change from step to step.
template <Manifold M>
void append_jacobian(const M& manifold, const PointOf<M>& q, Index row, Index col,
                     Triplets<RealOn<M>>& entries) {
  using Block =
      std::conditional_t<HasSparseJacobian<M>, Eigen::SparseMatrix<RealOn<M>>, JacobianOf<M>>;
  Block block;
  evaluate_jacobian(manifold, q, block);
  for_each_stored(
      block, [&](Index i, Index j, auto entry) { entries.emplace_back(row + i, col + j, entry); });
}

}  // namespace rattleopt::detail
