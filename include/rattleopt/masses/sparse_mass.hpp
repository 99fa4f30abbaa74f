// A sparse mass matrix, factored once.
#pragma once

#include <Eigen/SparseCholesky>

#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {

/// A sparse, symmetric positive definite M, with both triangles stored.
template <Number Scalar = double>
class SparseMass : public detail::FactoredMass<Eigen::SimplicialLLT<Eigen::SparseMatrix<Scalar>>> {
 public:
  explicit SparseMass(const Eigen::SparseMatrix<Scalar>& matrix)
      : SparseMass::FactoredMass(matrix) {}
};
template <class Derived>
SparseMass(const Eigen::SparseMatrixBase<Derived>&) -> SparseMass<typename Derived::Scalar>;

}  // namespace rattleopt
