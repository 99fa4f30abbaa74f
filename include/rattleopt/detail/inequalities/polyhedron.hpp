// A polyhedron, and a point of it with its Lagrange multipliers.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// An array of bool. It names the precision, so that programs without inequalities do not
/// instantiate it and its expressions.
template <class Real>
using Mask = Eigen::Array<decltype(Real{} < Real{}), Eigen::Dynamic, 1>;
template <class Real>
using SparseRows = Eigen::SparseMatrix<Real, Eigen::RowMajor>;

/// The set lower <= d <= upper, with each row of G d - b either zero or not positive.
template <class Real>
struct Polyhedron {
  const SparseRows<Real>& rows;  ///< G, with rows of about unit length
  Vector<Real> levels;           ///< b; infinite for a row that takes no part
  Mask<Real> equal;              ///< the rows that must be zero
  Vector<Real> lower, upper;
  /// A row of softness s may be violated by v with the penalty v^2 / s.
  Vector<Real> softness = Vector<Real>::Zero(levels.size());
  Real rounding = 0;  ///< of the levels, by which dependent rows may contradict each other
};

/// The point d that is nearest to a target t. Where no bound holds it, d = t - G' multipliers.
template <class Real>
struct Projection {
  Vector<Real> point, multipliers;
};

}  // namespace rattleopt::detail
