// A sparse mass matrix, factored once.
#pragma once

#include <Eigen/SparseCholesky>

#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {

/// A sparse, symmetric or Hermitian positive definite mass M, for `with_kinetic_energy`.
///
/// @tparam Scalar That of the point, or its real type.
template <Number Scalar = double>
class SparseMass : public detail::FactoredMass<Eigen::SimplicialLLT<Eigen::SparseMatrix<Scalar>>> {
 public:
  /// Factors M once. Copies of the mass share the factor.
  ///
  /// @param matrix M, with both triangles stored.
  /// @throws std::invalid_argument if it is not square, finite, symmetric and positive definite.
  explicit SparseMass(const Eigen::SparseMatrix<Scalar>& matrix)
      : SparseMass::FactoredMass(matrix) {}
};
/// Deduces the scalar from the matrix.
template <class Derived>
SparseMass(const Eigen::SparseMatrixBase<Derived>&) -> SparseMass<typename Derived::Scalar>;

}  // namespace rattleopt
