// The constraints of a manifold on flat coordinates, with its type erased. The code that takes them
// in this form depends only on the type of the Jacobian, and so is compiled once for many
// manifolds.
#pragma once

#include "rattleopt/detail/geometry/constraints.hpp"
#include "rattleopt/detail/utility/function_ref.hpp"

namespace rattleopt::detail {

/// A vector of at most `Most` entries, which is off the heap unless that is Eigen::Dynamic.
template <class Real, int Most>
using VectorUpTo = Eigen::Matrix<Real, Eigen::Dynamic, 1, Eigen::ColMajor, Most, 1>;

/// The bounds on the coordinates, which may be infinite.
template <class Real, int Most = Eigen::Dynamic>
struct Box {
  VectorUpTo<Real, Most> lower, upper;

  Vector<Real> clipped(Vector<Real> x) const {
    for (Index i = 0; i < x.size(); ++i) x[i] = smaller(larger(x[i], lower[i]), upper[i]);
    return x;
  }
};

/// `read(x, values, jacobian)` writes the equalities at x and then any inequalities, and their
/// Jacobian unless a value is not finite. Either pointer may be null.
template <class Jacobian, class Column = Vector<typename Jacobian::Scalar>>
using ConstraintsRef = FunctionRef<void(const Column&, Column*, Jacobian*)>;

template <class Jacobian>
struct FeasibleSet {
  ConstraintsRef<Jacobian> read;
  Box<typename Jacobian::Scalar> bounds;
  Index equalities;  ///< how many of the rows are equalities
};

/// The rows of a feasible set, linearised at x. A step d moves each coordinate by its entry of d
/// times its unit, and in those units each row of the Jacobian is scaled to the length 1.
template <class Real>
struct ScaledRows {
  Vector<Real> x;
  Vector<Real> units;       ///< empty if they are all 1
  Vector<Real> row_scales;  ///< 1 / the length that each row had, or 1 if the row vanishes
  Vector<Real> values;      ///< the values of the rows, times their scales
  Vector<Real> rounding;    ///< how far the rounding of x and of the sum can move each value

  /// The share by which each term of a row adds to the rounding of its sum.
  static constexpr Real rounding_growth = Real(1) / 1024;

  Vector<Real> in_units(Vector<Real> move) const {
    for (Index i = 0; i < units.size(); ++i) move[i] /= units[i];
    return move;
  }
};

}  // namespace rattleopt::detail
