// The determinant, and the factors of Cholesky and of Householder, of a traced matrix.
#pragma once

#include <Eigen/LU>

#include "rattleopt/detail/autodiff/solves.hpp"

namespace rattleopt::detail {

/// The transposed matrix of cofactors, det(A) A^-1, which also exists where A is singular. With
/// full pivoting only the last pivot can then matter, and nothing is divided by that.
template <class Scalar>
Matrix<Scalar> adjugate(const Matrix<Scalar>& a) {
  const Eigen::FullPivLU<Matrix<Scalar>> lu(a);
  const Index last = a.rows() - 1;
  Matrix<Scalar> result = Matrix<Scalar>::Identity(a.rows(), a.rows());
  if (lu.nonzeroPivots() < last) return Scalar(0) * result;
  Matrix<Scalar> upper = lu.matrixLU();
  result.diagonal().head(last).setConstant(std::exchange(upper(last, last), Scalar(1)));
  upper.template triangularView<Eigen::Upper>().solveInPlace(result);
  upper.template triangularView<Eigen::UnitLower>().template solveInPlace<Eigen::OnTheRight>(
      result);
  const bool even = lu.permutationP().determinant() == lu.permutationQ().determinant();
  result = lu.permutationQ() * result;
  result = result * lu.permutationP();
  return Scalar(even ? 1 : -1) * upper.diagonal().prod() * result;
}

/// The determinant of a traced matrix, from an LU decomposition of its plain values.
template <class Solver, class Scalar = typename Solver::Scalar>
TracedScalar<Scalar> traced_determinant(const std::shared_ptr<const Factored<Solver>>& factored) {
  const Scalar value = factored->solver.determinant();
  const auto rule = [=](const Backward<Scalar>& back) {
    const auto pivots = factored->solver.matrixLU().diagonal().cwiseAbs().eval();
    const bool regular =
        pivots.minCoeff() > std::sqrt(epsilon<typename Solver::RealScalar>) * pivots.maxCoeff();
    const Scalar bar = Eigen::numext::conj(back.bar(0));
    const Matrix<Scalar> slopes = regular ? Matrix<Scalar>(bar * value * factored->solver.inverse())
                                          : Matrix<Scalar>(bar * adjugate(factored->matrix.values));
    factored->matrix.add(back.tape, slopes.adjoint());
  };
  return record<Scalar>(factored->matrix.tape, Matrix<Scalar>::Constant(1, 1, value), rule)(0);
}

/// Turns the bar of L into that of the lower triangle of L L'. It undoes the factorisation block by
/// block, after I. Murray, arXiv 1602.07527, in a third of the operations of the closed form.
template <class Scalar, class Dense = Matrix<Scalar>>
void undo_cholesky(const Matrix<Scalar>& l, Matrix<Scalar>& bar) {
  constexpr Index width = 24;
  const auto halve_lower = [](Dense& m) {
    m.template triangularView<Eigen::StrictlyUpper>().setZero();
    m.diagonal() /= 2;
  };
  bar.template triangularView<Eigen::StrictlyUpper>().setZero();
  for (Index end = l.rows(); end > 0; end -= width) {
    const auto j = larger<Index>(end - width, 0);
    const Index k = end - j;
    const Index rest = l.rows() - end;
    const Dense d = l.block(j, j, k, k).template triangularView<Eigen::Lower>();
    const Dense inverse = d.template triangularView<Eigen::Lower>().solve(Dense::Identity(k, k));
    const Dense below = bar.block(end, j, rest, k) * inverse;
    bar.block(end, j, rest, k) = below;
    bar.block(end, 0, rest, j).noalias() -= below * l.block(j, 0, k, j);
    bar.block(j, 0, k, end).noalias() -= below.adjoint() * l.block(end, 0, rest, end);
    Dense own = d.adjoint() * Dense(bar.block(j, j, k, k).template triangularView<Eigen::Lower>());
    halve_lower(own);
    own = inverse.adjoint() * (own + own.adjoint()) * inverse;
    bar.block(j, 0, k, j).noalias() -= own * l.block(j, 0, k, j);
    halve_lower(own);
    bar.block(j, j, k, k) = own;
  }
}

/// L, for a plain LLT of the lower triangle. As in Eigen, the upper triangle keeps what it had.
template <class Solver, class Scalar = typename Solver::Scalar>
TracedMatrix<Scalar> traced_cholesky(const std::shared_ptr<const Factored<Solver>>& factored) {
  return record(factored->matrix.tape, factored->solver.matrixLLT(),
                [=](const Backward<Scalar>& back) {
                  Matrix<Scalar> bar = back.bar;
                  undo_cholesky(factored->solver.matrixLLT(), bar);
                  bar.template triangularView<Eigen::StrictlyUpper>() = back.bar;
                  factored->matrix.add(back.tape, bar);
                });
}

/// Householder's QR in Eigen's layout. Eigen's own skips a column that is zero below its diagonal,
/// and its derivative too. This reflects it, as both do at every matrix nearby.
template <class Scalar>
void reflect_columns(Matrix<Scalar>& a, Vector<Scalar>& coefficients) {
  coefficients.setZero(smaller(a.rows(), a.cols()));
  for (Index k = 0; k < coefficients.size(); ++k) {
    const Index rest = a.rows() - k - 1;
    if (rest == 0 && !Eigen::NumTraits<Scalar>::IsComplex) return;
    const Scalar top = a(k, k);
    const auto length = a.col(k).tail(rest + 1).norm();
    const Scalar landed = real(top) >= 0 ? -length : length;
    a.col(k).tail(rest) /= top - landed;
    a(k, k) = landed;
    coefficients[k] = conj((landed - top) / landed);
    Vector<Scalar> mirror(rest + 1);
    mirror << Scalar(1), a.col(k).tail(rest);
    auto right = a.bottomRightCorner(rest + 1, a.cols() - k - 1);
    const Eigen::RowVectorX<Scalar> along = coefficients[k] * (mirror.adjoint() * right);
    right -= mirror.lazyProduct(along);
  }
}

}  // namespace rattleopt::detail
