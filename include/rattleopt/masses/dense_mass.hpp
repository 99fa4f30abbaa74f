// A dense mass matrix, factored once.
#pragma once

#include <Eigen/Cholesky>

#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {

/// A dense, symmetric positive definite M.
template <Number Scalar = double>
class DenseMass : public detail::FactoredMass<Eigen::LLT<detail::Matrix<Scalar>>> {
 public:
  explicit DenseMass(const detail::Matrix<Scalar>& matrix) : DenseMass::FactoredMass(matrix) {}
};
template <class Derived>
DenseMass(const Eigen::MatrixBase<Derived>&) -> DenseMass<typename Derived::Scalar>;

}  // namespace rattleopt
