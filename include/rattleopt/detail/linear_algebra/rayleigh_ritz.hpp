// The Rayleigh-Ritz procedure: the best eigenpairs of a Hermitian matrix within a subspace.
#pragma once

#include <Eigen/Eigenvalues>
#include <numeric>

#include "rattleopt/detail/linear_algebra/gram.hpp"
#include "rattleopt/detail/linear_algebra/interleaved.hpp"

namespace rattleopt::detail {

/// Rotates the columns of x until `projected`, which is X'AX, is diagonal. Jacobi's method compares
/// each entry with its own two diagonal entries, and so keeps small eigenvalues beside huge ones.
template <class Scalar>
void diagonalize(Matrix<Scalar>& projected, Matrix<Scalar>& x) {
  constexpr int most_sweeps = 30;  // it converges quadratically, in under ten
  bool rotated = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(rotated, false); ++sweep) {
    for (Index j = 1; j < projected.cols(); ++j) {
      for (Index i = 0; i < j; ++i) {
        const auto lesser = smaller(std::abs(projected(i, i)), std::abs(projected(j, j)));
        if (std::abs(projected(i, j)) <= epsilon<RealOf<Matrix<Scalar>>> * lesser) continue;
        Eigen::JacobiRotation<Scalar> rotation;
        rotation.makeJacobi(projected, i, j);
        projected.applyOnTheLeft(i, j, rotation.adjoint());
        projected.applyOnTheRight(i, j, rotation);
        projected(i, j) = projected(j, i) = 0;
        x.applyOnTheRight(i, j, rotation);
        rotated = true;
      }
    }
  }
}

/// Turns the orthonormal columns of x into the `count` lowest Ritz vectors of A, and returns their
/// values in rising order.
template <class Operator, class Scalar, class Real = RealOf<Matrix<Scalar>>>
Vector<Real> rayleigh_ritz(const Operator& a, Index count, Matrix<Scalar>& x) {
  // Beyond this ratio, the rounding of the highest value blurs the lowest.
  constexpr auto widest_spread = static_cast<Real>(1e6);
  Matrix<Scalar> work;
  const auto project = [&] {
    multiply_hermitian(a, x, work);
    return gram(x, work, SingleProcess{}, true);
  };
  const Eigen::SelfAdjointEigenSolver<Matrix<Scalar>> solver(project());
  Vector<Real> values = solver.eigenvalues();
  work.setZero();
  add_product(x, solver.eigenvectors(), work);
  x.swap(work);
  const Real least = values.head(count).cwiseAbs().minCoeff();
  const bool blurred = x.cols() == x.rows() || values.cwiseAbs().maxCoeff() > widest_spread * least;

  // Each pass parts the low values from the high ones by the digits of one number.
  constexpr int most_passes = 12;
  for (int pass = 0; blurred && pass < most_passes; ++pass) {
    Matrix<Scalar> projected = project();
    const Vector<Real> before = projected.diagonal().real();
    diagonalize(projected, x);
    values = projected.diagonal().real();
    if (((before - values).array().abs() <= values.array().abs() / widest_spread).all()) break;
  }
  std::vector<Index> order(static_cast<std::size_t>(x.cols()));
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return values[i] < values[j]; });
  order.resize(static_cast<std::size_t>(count));
  if (blurred || count < x.cols()) x = Matrix<Scalar>(x(Eigen::indexing::all, order));
  return values(order);
}

}  // namespace rattleopt::detail
