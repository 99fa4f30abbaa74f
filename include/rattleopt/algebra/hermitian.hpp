// Small operations on a Hermitian matrix, dense or sparse.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/algebra/factorization.hpp"

namespace rattleopt::detail {

template <class AnyMatrix>
Vector<typename AnyMatrix::RealScalar> diagonal_of(const AnyMatrix& matrix) {
  return Vector<typename AnyMatrix::Scalar>(matrix.diagonal()).real();
}

template <class AnyMatrix>
bool is_identity(const AnyMatrix& matrix) {
  for (Index j = 0; j < matrix.outerSize(); ++j) {
    for (Eigen::InnerIterator<AnyMatrix> entry(matrix, j); entry; ++entry) {
      if (entry.row() != entry.col() && entry.value() != typename AnyMatrix::Scalar(0))
        return false;
    }
  }
  return (diagonal_of(matrix).array() == 1).all();
}

/// A + diag(d). A sparse result stores its whole diagonal.
template <class Stored>
Stored plus_diagonal(Stored matrix, const Vector<typename Stored::RealScalar>& diagonal) {
  if constexpr (is_sparse<Stored>) {
    Stored added(diagonal.size(), diagonal.size());
    added.setIdentity();
    added.coeffs() = diagonal.template cast<typename Stored::Scalar>();
    return matrix + added;
  } else {
    matrix.diagonal() += diagonal;
    return matrix;
  }
}

/// The matrix with zeros off the diagonal in the `marked` rows and columns. It keeps its pattern.
template <class Stored>
Stored decoupled(Stored matrix, const Eigen::Array<bool, Eigen::Dynamic, 1>& marked) {
  for (Index j = 0; j < matrix.outerSize(); ++j) {
    for (Eigen::InnerIterator<Stored> entry(matrix, j); entry; ++entry) {
      if (entry.row() != j && (marked[j] || marked[entry.row()]))
        matrix.coeffRef(entry.row(), j) = 0;
    }
  }
  return matrix;
}

}  // namespace rattleopt::detail
