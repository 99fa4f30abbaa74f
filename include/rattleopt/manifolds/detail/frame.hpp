// The formulas of a frame X with X'BX = I, shared by Stiefel, Grassmann, rotations and ellipsoids.
#pragma once

#include <cmath>
#include <limits>

#include "rattleopt/algebra/parallel.hpp"
#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

/// The k x k matrices that go with an n x k frame.
template <class Point>
using Square =
    Eigen::Matrix<typename Point::Scalar, Point::ColsAtCompileTime, Point::ColsAtCompileTime>;

/// A'B, summed over the processes.
template <class Point>
Square<Point> gram(const Point& a, const Point& b, const Reduction auto& processes) {
  Square<Point> product = a.adjoint() * b;
  processes.sum(coordinates(product));
  return product;
}

template <class Derived>
typename Derived::PlainObject hermitian_part(const Eigen::MatrixBase<Derived>& matrix) {
  const typename Derived::PlainObject whole = matrix;
  return (whole + whole.adjoint()) / typename Derived::RealScalar(2);
}

template <class Scalar>
Index frame_constraint_count(Index k) {
  return is_complex<Scalar> ? k * k : k * (k + 1) / 2;
}

/// The independent real entries of the Hermitian X'BX - I, given X'BX.
template <class Derived>
void frame_constraints(const Eigen::MatrixBase<Derived>& xbx,
                       Vector<typename Derived::RealScalar>& g) {
  using Real = typename Derived::RealScalar;
  Index row = 0;
  for (Index j = 0; j < xbx.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      g[row++] = Eigen::numext::real(xbx(i, j)) - Real(i == j ? 1 : 0);
      if (is_complex<typename Derived::Scalar> && i < j) g[row++] = Eigen::numext::imag(xbx(i, j));
    }
  }
}

/// Their Jacobian, given BX: each row is BX times a Hermitian matrix with one or two entries.
template <class Point>
void frame_jacobian(const Point& bx, Matrix<RealOf<Point>>& jacobian) {
  using Scalar = typename Point::Scalar;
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

/// Finds the Hermitian S with E + A'S + SA + SQS = 0, so that Y + NS is a frame if E = Y'BY - I,
/// A = N'BY and Q = N'BN. `lyapunov(F)` solves A0 D + D A0 = F for the A0 of a step of length 0.
/// `times_q(S)` is QS.
template <class K, class TimesQ, class Lyapunov>
bool solve_riccati(const K& excess, const K& a, const TimesQ& times_q, const Lyapunov& lyapunov,
                   K& s) {
  using Real = typename K::RealScalar;
  constexpr int most_iterations = 200;
  const Real floor = epsilon<Real> * std::sqrt(static_cast<Real>(a.rows()));
  s = -lyapunov(excess);
  Real previous = infinity<Real>;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const K residual = excess + hermitian_part(s * (Real(2) * a + times_q(s)));
    const Real size = residual.norm();
    if (!(size < previous)) return size <= 256 * floor;
    s -= lyapunov(residual);
    if (size <= floor) return true;
    previous = size;
  }
  return false;
}

/// The same for N = X, given Y'BY and X'BY.
template <class K>
bool solve_along_frame(const K& yby, const K& xby, K& s) {
  return solve_riccati(
      K(hermitian_part(yby) - K::Identity(yby.rows(), yby.cols())), xby,
      [](const K& m) -> const K& { return m; },
      [](const K& f) -> K { return f / typename K::RealScalar(2); }, s);
}

/// X = X (X'BX)^(-1/2), the nearest frame, by the Newton-Schulz iteration; false if the columns are
/// linearly dependent. It needs only products, and does not square X's condition number.
template <class Point, class TimesB>
bool orthonormalize(Point& x, const TimesB& times_b, const Reduction auto& processes) {
  using Real = RealOf<Point>;
  // A small singular value grows by half in each, so one that is rounding error does not get there.
  constexpr int most_iterations = 4 * std::numeric_limits<Real>::digits / 3;
  const Real size =
      total(processes, std::array{x.size() > 0 ? x.cwiseAbs().maxCoeff() : Real(0)})[0];
  if (!(size > smallest_normal<Real>) || is_infinite(size)) return false;
  if (size < epsilon<Real> || size > 1 / epsilon<Real>) x *= 1 / size;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    Square<Point> excess = gram<Point>(x, times_b(x), processes);
    const Real bound = excess.cwiseAbs().rowwise().sum().maxCoeff();  // on the largest eigenvalue
    if (iteration == 0 && !(bound > Real(0.5) && bound < 2)) {
      x *= 1 / std::sqrt(bound);
      excess *= 1 / bound;
    }
    excess.diagonal().array() -= Real(1);
    const Real error = excess.norm();
    if (error > 2 * epsilon<Real>) x -= (x * excess).eval() / Real(2);
    if (error <= std::sqrt(epsilon<Real>)) return true;
  }
  return false;
}

}  // namespace rattleopt::detail
