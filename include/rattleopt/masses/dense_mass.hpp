// A dense mass matrix, factored once.
#pragma once

#include "rattleopt/detail/geometry/factored_mass.hpp"

namespace rattleopt {

/// A dense, symmetric or Hermitian positive definite mass M, for `with_kinetic_energy`.
///
/// @tparam Scalar That of the point, or its real type.
template <Number Scalar = double>
class DenseMass : public detail::FactoredMass<detail::Matrix<Scalar>> {
 public:
  /// Factors M once. Copies of the mass share the factor.
  ///
  /// @param matrix M, with both triangles.
  /// @throws std::invalid_argument if it is not square, finite, symmetric and positive definite.
  explicit DenseMass(const detail::Matrix<Scalar>& matrix) : DenseMass::FactoredMass(matrix) {}
};
/// Deduces the scalar from the matrix.
template <class Derived>
DenseMass(const Eigen::MatrixBase<Derived>&) -> DenseMass<typename Derived::Scalar>;

}  // namespace rattleopt
