// The multipliers of a point and their scales, for each row of a Hessian that acts on it.
#pragma once

#include "rattleopt/detail/linear_algebra/sweep.hpp"

namespace rattleopt::detail {

/// The curvature that the constraints add to the Hessian. The constraint force on column j of a
/// point is its multiplier times C q_j, which adds -multiplier C.
template <class Real>
struct ConstraintCurvature {
  Vector<Real> multipliers;  ///< one for each real coordinate; empty if there are none
  Vector<Real> unbalanced;   ///< the projected gradient, by which the multipliers are out
  Real reach = 0;            ///< turns the norm of that into a change of a multiplier
};

/// A row of H acts on one real coordinate of q, on one complex entry, or on a row of each column.
template <PointType Point, class Real = RealOf<Point>>
struct HessianRows {
  const Point& q;
  Index count;
  bool on_coordinates;

  /// The multiplier for each row of H. One matrix for all the columns takes the least of their
  /// multipliers.
  Vector<Real> multipliers(const ConstraintCurvature<Real>& curvature) const {
    const Vector<Real>& all = curvature.multipliers;
    if (all.size() == 0) return Vector<Real>::Zero(count);
    if (all.size() == count) return all;
    if constexpr (DensePoint<Point>) {
      if (count == q.size()) return all(Eigen::seqN(0, count, 2));
    }
    return Vector<Real>::Constant(count, all.minCoeff());
  }

  /// |q|' |H| |q| over |q|' |C| |q|, which sets the rounding of a multiplier. A huge entry of H in
  /// a row where q vanishes does not count. C is I if the `metric` is null.
  template <class Metric>
  Real size_along(const auto& hessian, [[maybe_unused]] const Metric* metric) const {
    const Vector<Real> sizes = squares_by_row(flattened(q)).cwiseSqrt();
    const Real height = sizes.dot(hessian.cwiseAbs() * sizes);
    if constexpr (!std::is_null_pointer_v<Metric>) {
      if (metric != nullptr) return height / sizes.dot(metric->cwiseAbs() * sizes);
    }
    return height / sizes.squaredNorm();
  }

  /// The uncertainty of the multipliers. A force in a row whose `diagonal` exceeds the `stiffness`
  /// of H along the point moves the point by less, and so counts less.
  Real uncertainty(const ConstraintCurvature<Real>& curvature, const Vector<Real>& diagonal,
                   Real stiffness) const {
    if (curvature.unbalanced.size() == 0) return 0;
    const Vector<Real> weights = stiffness * diagonal.cwiseAbs().cwiseMax(stiffness).cwiseInverse();
    return curvature.reach * std::sqrt(weights.dot(squares_by_row(curvature.unbalanced)));
  }

 private:
  /// The sum of the squares of those among the real coordinates that each row acts on.
  Vector<Real> squares_by_row(const Vector<Real>& flat) const {
    Index parts = 1;
    bool by_rows = false;
    if constexpr (DensePoint<Point>) {
      parts = on_coordinates ? 1 : flat.size() / q.size();
      by_rows = Point::IsRowMajor && count == q.rows();
    }
    const Index columns = flat.size() / parts / count;
    Vector<Real> squares = Vector<Real>::Zero(count);
    const Index run = by_rows ? parts * columns : parts;  // of coordinates in one row
    for (Index first = 0; first < flat.size(); first += count * run) {
      for (Index k = 0; k < run; ++k)
        for (Index i = 0; i < count; ++i)
          squares[i] += Eigen::numext::abs2(flat[first + i * run + k]);
    }
    return squares;
  }
};

}  // namespace rattleopt::detail
