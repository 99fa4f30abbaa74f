// The constraints linearised at one point.
#pragma once

#include "rattleopt/detail/geometry/feasible_set.hpp"
#include "rattleopt/detail/linear_algebra/product_factor.hpp"

namespace rattleopt::detail {

/// G with each row scaled to unit length, so that the scale of a constraint does not matter;
/// N = M^-1 G', the directions in which the constraint forces move a point; and the factor of G N.
template <class Jacobian>
struct NormalSpace {
  using Real = typename Jacobian::Scalar;

  Jacobian jacobian;
  Vector<Real> row_scales;  ///< 1 / |row| of the Jacobian as stated; 0 for a row that vanishes
  Jacobian directions;
  ProductFactor<Jacobian, Symmetry::symmetric> gram;
  /// 1 for a row that is a combination of others, else 0. Such a row takes no part in any solve.
  Vector<Real> redundant;

  /// Evaluates and scales the Jacobian at x. Returns false if it is not finite.
  bool linearize(ConstraintsRef<Jacobian> read, const Vector<Real>& x) {
    read(x, nullptr, &jacobian);
    return normalize_rows();
  }

  /// Scales the rows of `jacobian`, and sets `row_scales`. Returns false if an entry is not finite.
  bool normalize_rows() {
    // Dividing by the sum of magnitudes first keeps the squares in range.
    row_scales.setZero(jacobian.rows());
    for_each_stored(jacobian, [&](Index row, Index /*col*/, Real entry) {
      row_scales[row] += std::abs(entry);
    });
    if (!all_finite(row_scales)) return false;
    for (Real& scale : coordinates(row_scales))
      scale = scale >= smallest_normal<Real> ? 1 / scale : 0;
    row_sums_.setZero(jacobian.rows());
    for_each_stored(jacobian, [&](Index row, Index /*col*/, Real entry) {
      row_sums_[row] += (entry * row_scales[row]) * (entry * row_scales[row]);
    });
    for (Index i = 0; i < row_sums_.size(); ++i)
      if (row_sums_[i] > 0) row_scales[i] /= std::sqrt(row_sums_[i]);
    for_each_stored(jacobian, [&](Index row, Index /*col*/, Real& x) { x *= row_scales[row]; });
    return true;
  }

  /// Factors G N, once `directions` holds N, with its redundant rows set aside.
  bool factor() {
    // A pivot this small beside its diagonal entry may be rounding error.
    const Real suspect = std::sqrt(epsilon<Real>);
    const bool was_regular = largest_coordinate(redundant) == 0;
    redundant.setZero(jacobian.rows());
    if (was_regular && gram.compute(jacobian, directions, redundant) &&
        gram.least_pivot() > suspect)
      return true;
    find_redundant_rows();
    for_each_stored(jacobian, [&](Index row, Index /*col*/, Real& x) { x *= 1 - redundant[row]; });
    for_each_stored(directions,
                    [&](Index /*row*/, Index col, Real& x) { x *= 1 - redundant[col]; });
    return gram.compute(jacobian, directions, redundant);
  }

  /// How far rounding in the coordinates x can move the constraints: the norm of |G| |x| eps.
  Real rounding_at(const Vector<Real>& x) {
    row_sums_.setZero(jacobian.rows());
    for_each_stored(jacobian, [&](Index row, Index col, Real entry) {
      row_sums_[row] += std::abs(entry * x[col]);
    });
    return epsilon<Real> * row_sums_.norm();
  }

  /// Scales the Jacobian at another point like the one that was factored.
  void scale_like_factored(Jacobian& matrix) const {
    for_each_stored(matrix, [&](Index row, Index /*col*/, Real& entry) {
      entry *= row_scales[row] * (1 - redundant[row]);
    });
  }

 private:
  /// The pivot of a dependent row is all due to a shift of the diagonal, and grows with it.
  RATTLEOPT_RARE void find_redundant_rows() {
    constexpr Real shift = 32 * epsilon<Real>;  // well above the rounding of a pivot
    constexpr Real growth = 8;
    const Vector<Real> diagonal = product_diagonal(jacobian, directions);
    const auto pivots = [&](Real share) {
      const auto shifts = [&](Index i) { return share * (diagonal[i] > 0 ? diagonal[i] : 1); };
      return gram.shifted_pivots(jacobian, directions, tabulate<Real>(diagonal.size(), shifts));
    };
    const Vector<Real> less = pivots(shift), more = pivots(growth * shift);
    for (Index i = 0; i < redundant.size(); ++i)
      redundant[i] = more[i] > growth / 2 * less[i] ? 1 : 0;
  }

  Vector<Real> row_sums_;
};

}  // namespace rattleopt::detail
