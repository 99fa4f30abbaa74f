// A small dense upper triangular factor U of U'U, in memory that others own.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// Eigen's blocked factors would double the time that a small program takes to compile.
template <class Real>
struct Triangle {
  Real* data;  ///< by columns
  Index size, stride;

  Real& operator()(Index i, Index j) const { return data[i + j * stride]; }

  /// Replaces the upper triangle by its Cholesky factor; false unless it is positive definite.
  /// It goes row by row, as the entries of a row do not wait for each other.
  bool factor() const {
    for (Index j = 0; j < size; ++j) {
      Real* const column = data + j * stride;
      const Real square = column[j] - dot(column, column, j);
      if (!(square > 0) || !is_finite(square)) return false;
      column[j] = std::sqrt(square);
      const Real inverse = inverse_pivot(j);
      for (Index k = j + 1; k < size; ++k)
        (*this)(j, k) = ((*this)(j, k) - dot(column, data + k * stride, j)) * inverse;
    }
    return true;
  }

  /// Adds a row to J in J = Q U, by Givens rotations. It overwrites the row.
  void add_row(Real* row) const {
    for (Index i = 0; i < size; ++i) {
      if (row[i] == 0) continue;
      const Real length = std::hypot((*this)(i, i), row[i]);
      const Real cosine = (*this)(i, i) / length;
      const Real sine = row[i] / length;
      for (Index j = i; j < size; ++j) {
        const Real above = std::exchange((*this)(i, j), cosine * (*this)(i, j) + sine * row[j]);
        row[j] = cosine * row[j] - sine * above;
      }
    }
  }

  /// x = U'^-1 x.
  void solve_transposed(Real* x) const {
    for (Index i = 0; i < size; ++i)
      x[i] = (x[i] - dot(data + i * stride, x, i)) * inverse_pivot(i);
  }

  /// x = U^-1 x.
  void solve(Real* x) const {
    for (Index j = size - 1; j >= 0; --j) {
      const Real solved = x[j] *= inverse_pivot(j);
      for (Index i = 0; i < j; ++i) x[i] -= (*this)(i, j) * solved;
    }
  }

  /// A division by the pivot would have to wait for the entry before, and this need not.
  Real inverse_pivot(Index i) const { return 1 / (*this)(i, i); }

  static Real dot(const Real* a, const Real* b, Index count) {
    constexpr Index few = 8;  // for which a vectorised sum does not pay
    if (count > few) return Vector<Real>::Map(a, count).dot(Vector<Real>::Map(b, count));
    Real sum = 0;
    for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
    return sum;
  }
};

}  // namespace rattleopt::detail
