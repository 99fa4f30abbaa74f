// A sparse mass matrix, factored once.
#pragma once

#include "rattleopt/detail/geometry/factored_mass.hpp"
#include "rattleopt/masses/factor_with.hpp"

namespace rattleopt {

/// A sparse, symmetric or Hermitian positive definite mass M, for `with_kinetic_energy`.
///
/// @tparam Scalar That of the point, or its real type.
/// @tparam Solver That of `FactorWith`.
template <Number Scalar = double, SparseSolver Solver = void>
class SparseMass : public detail::FactoredMass<Eigen::SparseMatrix<Scalar>, Solver> {
 public:
  /// Factors M once. Copies of the mass share the factor.
  ///
  /// @param matrix M, with both triangles stored.
  /// @param factor The solver that makes the factor. Should one of its solves fail, the mass is the
  /// identity from then on.
  /// @throws std::invalid_argument if M is not square, finite, symmetric and positive definite, or
  /// if the solver fails.
  explicit SparseMass(const Eigen::SparseMatrix<Scalar>& matrix,
                      [[maybe_unused]] FactorWith<Solver> factor = {})
      : SparseMass::FactoredMass(matrix) {}
};
/// Deduces the scalar from the matrix.
template <class Derived>
SparseMass(const Eigen::SparseMatrixBase<Derived>&) -> SparseMass<typename Derived::Scalar>;
/// Deduces the scalar from the matrix, and the solver from `FactorWith`.
template <class Derived, SparseSolver Solver>
SparseMass(const Eigen::SparseMatrixBase<Derived>&, FactorWith<Solver>)
    -> SparseMass<typename Derived::Scalar, Solver>;

}  // namespace rattleopt
