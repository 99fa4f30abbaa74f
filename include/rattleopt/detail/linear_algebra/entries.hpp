// Plain loops over a dense or a sparse matrix. Each new type of Eigen expression takes the compiler
// longer than a page of such loops, so code that runs rarely is written with these.
#pragma once

#include "rattleopt/detail/linear_algebra/sparse_factorization.hpp"

namespace rattleopt::detail {

/// Calls `visit(row, column, entry)` on each stored entry. The visitor may change the entry, unless
/// the matrix is const.
template <class AnyMatrix>
void for_each_stored(AnyMatrix& matrix, const auto& visit) {
  if constexpr (is_sparse<std::remove_const_t<AnyMatrix>>) {
    using Entry = decltype(*matrix.valuePtr());
    for (Index k = 0; k < matrix.outerSize(); ++k)
      for (typename AnyMatrix::InnerIterator it(matrix, k); it; ++it)
        visit(it.row(), it.col(), static_cast<Entry>(it.valueRef()));
  } else {
    for (Index j = 0; j < matrix.cols(); ++j)
      for (Index i = 0; i < matrix.rows(); ++i) visit(i, j, matrix(i, j));
  }
}

/// The vector whose entry i is `entry(i)`.
template <class Real>
Vector<Real> tabulate(Index size, const auto& entry) {
  Vector<Real> result(size);
  for (Index i = 0; i < size; ++i) result[i] = static_cast<Real>(entry(i));
  return result;
}

template <class Real>
Vector<Real> constant_vector(Index size, std::type_identity_t<Real> value) {
  return tabulate<Real>(size, [=](Index /*i*/) { return value; });
}

/// The first place of the largest entry.
template <class Real>
Index place_of_largest(const Vector<Real>& v) {
  Index place = 0;
  for (Index i = 1; i < v.size(); ++i) place = v[i] > v[place] ? i : place;
  return place;
}

/// The Euclidean norm, also where the squares would overflow or underflow.
template <class Real>
Real scaled_norm(const Vector<Real>& v) {
  const Real most = larger(largest_coordinate(v), smallest_normal<Real>);
  if (is_infinite(most)) return most;
  const Real unit = 1 / most;
  Real squares = 0;
  for (Index i = 0; i < v.size(); ++i) squares += (unit * v[i]) * (unit * v[i]);
  return most * std::sqrt(squares);
}

}  // namespace rattleopt::detail
