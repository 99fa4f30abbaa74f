// The eigenpairs of K x = lambda M x within a frame, and when they are good enough.
#pragma once

#include <Eigen/Eigenvalues>
#include <limits>
#include <rattleopt/solve/observer.hpp>

#include "support/reading/hermitian_matrix.hpp"

namespace support {

template <class Scalar>
struct Modes {
  Eigen::VectorXd values;          ///< rising
  Eigen::MatrixX<Scalar> vectors;  ///< with X'MX = I
  Eigen::VectorXd residuals;       ///< |Kx - lambda Mx| / |Mx|
  double excess = 0;               ///< the largest ratio of a residual to what is allowed for it
};

/// The search for the `count` lowest modes. It is also the observer of the run.
template <class Scalar>
class ModeSearch {
 public:
  using Frame = Eigen::MatrixX<Scalar>;

  const Sparse<Scalar>& stiffness;
  const Sparse<Scalar>& mass;

  ModeSearch(const Sparse<Scalar>& k, const Sparse<Scalar>& m, Eigen::Index count, double tolerance)
      : stiffness(k),
        mass(m),
        count_(count),
        tolerance_(tolerance),
        k_norm_(longest_row(k)),
        m_norm_(longest_row(m)) {}

  /// The last column converges as slowly as its gap to the next mode is narrow, so a few spare ones
  /// stand between that and the modes that are wanted.
  [[nodiscard]] Eigen::Index columns() const {
    return std::min(count_ + std::max<Eigen::Index>(2, count_ / 4), stiffness.rows());
  }

  /// Rayleigh and Ritz: the best modes that the columns of x span.
  [[nodiscard]] Modes<Scalar> modes_in(const Frame& x) const {
    Frame kx = x;
    multiply(1, stiffness, x, kx);
    const Eigen::SelfAdjointEigenSolver<Frame> within(x.adjoint() * kx);
    const Frame turn = within.eigenvectors().leftCols(count_);
    Modes<Scalar> modes{Eigen::VectorXd(count_), x * turn, Eigen::VectorXd(count_)};
    Frame mx = kx = modes.vectors;
    multiply(1, stiffness, modes.vectors, kx);
    multiply(1, mass, modes.vectors, mx);
    for (Eigen::Index j = 0; j < count_; ++j) {
      const auto vector = modes.vectors.col(j);
      const double value = modes.values[j] = within.eigenvalues()[j];
      const double size = mx.col(j).norm();
      modes.residuals[j] = (kx.col(j) - value * mx.col(j)).norm() / size;
      const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                              (k_norm_ + std::abs(value) * m_norm_) * vector.norm() / size;
      if (modes.residuals[j] > 0)
        modes.excess = std::max(
            modes.excess, modes.residuals[j] / std::max(tolerance_ * std::abs(value), rounding));
    }
    return modes;
  }

  /// The test costs as much as a step, so it is made only when the steps since the last could have
  /// met it.
  rattleopt::Decision operator()(const rattleopt::Iteration<Frame>& now) {
    if (now.index < next_test_) return rattleopt::Decision::proceed;
    const double excess = modes_in(now.point).excess;
    next_test_ = now.index + 1 + static_cast<Eigen::Index>(std::log10(std::max(excess, 1.0)));
    return excess <= 1 ? rattleopt::Decision::converged : rattleopt::Decision::proceed;
  }

 private:
  Eigen::Index count_, next_test_ = 0;
  double tolerance_, k_norm_, m_norm_;
};

}  // namespace support
