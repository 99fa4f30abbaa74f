// The eigenpairs of K x = lambda M x within a frame, and when they are good enough.
#pragma once

#include <complex>
#include <vector>

#include "support/problems/sparse_product.hpp"

namespace support {

template <class Scalar>
struct Modes {
  Eigen::VectorXd values;          ///< rising
  Eigen::MatrixX<Scalar> vectors;  ///< with X'MX = I
  Eigen::VectorXd residuals;       ///< |Kx - lambda Mx| / |Mx|
  double excess = 0;               ///< the largest ratio of a residual to what is allowed for it
};

/// The rank of a semidefinite M, or `most` if that is less. It takes no factor.
template <class Scalar>
Eigen::Index rank_up_to(Eigen::Index most, const Sparse<Scalar>& m);

/// Whether a frame holds the `count` lowest modes. K and M must outlive it.
template <class Scalar>
class ModeTest {
 public:
  using Frame = Eigen::MatrixX<Scalar>;

  ModeTest(const Sparse<Scalar>& k, const Sparse<Scalar>& m, Eigen::Index count, double tolerance);

  /// How many columns the frame should have, and for how many steps at most.
  struct Stage {
    Eigen::Index columns, steps;
  };
  [[nodiscard]] std::vector<Stage> stages() const;

  /// Rayleigh and Ritz: the best modes that the columns of x span.
  [[nodiscard]] Modes<Scalar> modes_in(const Frame& x) const;

  /// The test costs as much as two steps, so it is made only when the steps since the last could
  /// have met it.
  bool is_met(Eigen::Index step, const Frame& x);

 private:
  [[nodiscard]] Modes<Scalar> judged(const Frame& vectors, const Eigen::VectorXd& values) const;

  const Sparse<Scalar>*k_, *m_;
  Eigen::VectorXd k_diagonal_;
  Eigen::VectorXd k_sums_, m_sums_;  ///< of the magnitudes in each row
  Eigen::Index count_, last_test_ = 0, next_test_ = 0;
  double tolerance_, digits_left_ = 0;
};

}  // namespace support
