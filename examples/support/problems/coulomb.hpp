// The cost of Thomson's problem, which the benchmarks share.
#pragma once

#include <Eigen/Core>

namespace support {

/// The sum over pairs of columns of 1 / |x_i - x_j|.
inline double coulomb_energy(const Eigen::Matrix3Xd& x, Eigen::Matrix3Xd& gradient) {
  double energy = 0;
  gradient.setZero();
  for (Eigen::Index i = 0; i < x.cols(); ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      const Eigen::Vector3d apart = x.col(i) - x.col(j);
      const double inverse = 1 / apart.norm();
      const Eigen::Vector3d force = inverse * inverse * inverse * apart;
      energy += inverse;
      gradient.col(i) -= force;
      gradient.col(j) += force;
    }
  }
  return energy;
}

}  // namespace support
