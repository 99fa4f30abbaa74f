// Whether a Hermitian matrix is positive semidefinite, by the cheapest test that decides it.
#pragma once

#include "rattleopt/detail/linear_algebra/cholesky.hpp"
#include "rattleopt/detail/linear_algebra/conjugate_gradients.hpp"
#include "rattleopt/detail/linear_algebra/pseudo_random.hpp"

namespace rattleopt::detail {

/// Whether Gershgorin's discs of A + diag(shifts) lie to the right of 0.
template <class AnyMatrix, class Real = typename AnyMatrix::RealScalar>
bool is_diagonally_dominant(const AnyMatrix& a, const Vector<Real>& shifts) {
  const Vector<Real> diagonal = diagonal_of(a);
  const Vector<Real> sums = a.cwiseAbs() * Vector<Real>::Ones(a.cols());
  return ((diagonal + shifts + diagonal.cwiseAbs()).array() >= sums.array()).all();
}

/// Conjugate gradients that meet only positive curvature shrink no component of the residual whose
/// eigenvalue is negative. So if a pseudo-random residual falls below what any of its components is
/// likely to have been, there is no such eigenvalue. A consistent mass matrix passes in 50 steps.
template <class AnyMatrix, class Real = typename AnyMatrix::RealScalar>
bool passes_conjugate_gradients(const AnyMatrix& a, const Vector<Real>& diagonal) {
  using Column = Vector<typename AnyMatrix::Scalar>;
  constexpr auto chance = static_cast<Real>(1e-6);  // of missing an eigenvalue
  constexpr int most_steps = 256;                   // which take about as long as an ordering
  const Real enough = chance / std::sqrt(static_cast<Real>(a.rows()));
  const Vector<Real> weights = (diagonal.array() > 0).select(diagonal.cwiseInverse(), Real(0));
  Column residual(a.rows()), direction, product, scaled;
  fill_pseudo_random(residual);
  residual.array() *= diagonal.array().sqrt();
  int steps = 0;
  const auto multiply = [&](const Column& d) {
    return ++steps > most_steps ? nullptr : &(product.noalias() = a * d);
  };
  const auto precondition = [&](const Column& r) -> const Column& {
    return scaled = weights.asDiagonal() * r;
  };
  return conjugate_gradients(residual, direction, enough, multiply, precondition,
                             local_dot<Column>) <= enough;
}

template <class AnyMatrix, class Real = typename AnyMatrix::RealScalar>
bool is_semidefinite(const AnyMatrix& a) {
  constexpr Real rounding = 1024 * epsilon<Real>;  // of a pivot, relative
  if (is_diagonally_dominant(a, Vector<Real>::Zero(a.rows()).eval())) return true;
  const Vector<Real> sums = a.cwiseAbs() * Vector<Real>::Ones(a.cols());
  const Vector<Real> diagonal = diagonal_of(a);
  if ((diagonal.array() <= 0 && sums.array() > 0).any()) return false;
  if constexpr (is_sparse<AnyMatrix>) {
    if (passes_conjugate_gradients(a, diagonal)) return true;
  }
  const Vector<Real> lift = (diagonal.array() > 0).select(rounding * diagonal, Real(1));
  Cholesky<StoredMatrix<AnyMatrix>> cholesky;
  const bool definite = cholesky.factor(StoredMatrix<AnyMatrix>(a), lift);
  if (cholesky.has_failed()) throw std::bad_alloc();
  return definite;
}

}  // namespace rattleopt::detail
