// The formulas of X'BX = I, shared by Stiefel, Grassmann, rotations and ellipsoids.
#pragma once

#include "rattleopt/detail/linear_algebra/gram.hpp"

namespace rattleopt::detail {

template <class Derived>
typename Derived::PlainObject hermitian_part(const Eigen::MatrixBase<Derived>& matrix) {
  const typename Derived::PlainObject whole = matrix;
  return typename Derived::RealScalar(0.5) * (whole + whole.adjoint());
}

template <class Scalar>
Index stiefel_constraint_count(Index k) {
  return is_complex<Scalar> ? k * k : k * (k + 1) / 2;
}

/// The independent real entries of the Hermitian X'BX - I, given X'BX.
template <class Derived, class Real = typename Derived::RealScalar>
void stiefel_constraints(const Eigen::MatrixBase<Derived>& xbx,
                         Vector<typename Derived::RealScalar>& g) {
  Index row = 0;
  for (Index j = 0; j < xbx.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      g[row++] = Eigen::numext::real(xbx(i, j)) - Real(i == j ? 1 : 0);
      if (is_complex<typename Derived::Scalar> && i < j) g[row++] = Eigen::numext::imag(xbx(i, j));
    }
  }
}

/// Their Jacobian, given BX: each row is BX times a Hermitian matrix with one or two entries.
template <class Point, class Scalar = typename Point::Scalar>
void stiefel_jacobian(const Point& bx, Matrix<RealOf<Point>>& jacobian) {
  Index row = 0;
  Point gradient = bx;
  const auto add_row = [&](Index i, Index j, Scalar unit) {
    gradient.setZero();
    gradient.col(j) += unit * bx.col(i);
    gradient.col(i) += Eigen::numext::conj(unit) * bx.col(j);
    jacobian.row(row++) = flattened(gradient).transpose();
  };
  for (Index j = 0; j < bx.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      add_row(i, j, Scalar(1));
      if constexpr (is_complex<Scalar>) {
        if (i < j) add_row(i, j, Scalar(0, 1));
      }
    }
  }
}

/// Finds the Hermitian S with E + A'S + SA + SQS = 0, so that Y + NS is feasible if E = Y'BY - I,
/// A = N'BY and Q = N'BN. `lyapunov(F)` solves A0 D + D A0 = F for the A0 of a step of length 0.
/// `times_q(S)` is QS.
template <class K, class TimesQ, class Lyapunov, class Real = typename K::RealScalar>
bool solve_riccati(const K& excess, const K& a, const TimesQ& times_q, const Lyapunov& lyapunov,
                   K& s) {
  constexpr int most_iterations = 200;
  const Real floor = epsilon<Real> * std::sqrt(static_cast<Real>(a.rows()));
  s = -lyapunov(excess);
  Real previous = infinity<Real>;
  K sum, product, residual;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    sum = Real(2) * a + times_q(s);
    product.noalias() = s * sum;
    residual = excess + Real(0.5) * (product + product.adjoint());
    const Real size = residual.norm();
    if (!(size < previous)) return size <= 256 * floor;
    s -= lyapunov(residual);
    if (size <= floor) return true;
    previous = size;
  }
  return false;
}

/// Solves the Riccati equation for N = X, given Y'BY and X'BY.
template <class K>
bool solve_along_columns(const K& yby, const K& xby, K& s) {
  return solve_riccati(
      K(hermitian_part(yby) - K::Identity(yby.rows(), yby.cols())), xby,
      [](const K& m) -> const K& { return m; },
      [](const K& f) { return typename K::RealScalar(0.5) * f; }, s);
}

/// X = X (X'BX)^(-1/2), the polar factor, by the Newton-Schulz iteration; false if the columns are
/// linearly dependent. It needs only products, and does not square X's condition number.
template <class Point, class TimesB>
bool orthonormalize(Point& x, const TimesB& times_b, const Reduction auto& processes) {
  using Real = RealOf<Point>;
  // A small singular value grows by half in each, so one that is rounding error does not get there.
  constexpr int most_iterations = 4 * std::numeric_limits<Real>::digits / 3;
  // So many iterations are made on the small matrices alone. Each magnifies the rounding of X'BX by
  // 2.25, so X is then measured again.
  constexpr int gathered = 8;
  const Real size =
      total(processes, std::array{x.size() > 0 ? x.cwiseAbs().maxCoeff() : Real(0)})[0];
  if (!(size > smallest_normal<Real>) || is_infinite(size)) return false;
  if (size < epsilon<Real> || size > 1 / epsilon<Real>) x *= 1 / size;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    Square<Point> inner = gram<Point>(x, times_b(x), processes, true);
    const Real bound = inner.cwiseAbs().rowwise().sum().maxCoeff();  // on the largest eigenvalue
    if (iteration == 0 && !(bound > Real(0.5) && bound < 2)) {
      x *= 1 / std::sqrt(bound);
      inner *= 1 / bound;
    }
    const auto identity = Square<Point>::Identity(x.cols(), x.cols());
    const Real error = (inner - identity).norm();
    if (error <= 2 * epsilon<Real>) return true;
    // X + X C, where C gathers several iterations that need only the small matrices.
    Square<Point> change = (identity - inner) / Real(2);
    Square<Point> last = change;
    for (int i = 1; i < gathered && last.norm() > std::sqrt(epsilon<Real>); ++i, ++iteration) {
      const Square<Point> step = identity + last;
      inner = step * Square<Point>(inner * step);
      last = (identity - inner) / Real(2);
      change += last + Square<Point>(change * last);
    }
    add_product(Point(x), change, x);
    if (error <= std::sqrt(epsilon<Real>)) return true;
  }
  return false;
}

}  // namespace rattleopt::detail
