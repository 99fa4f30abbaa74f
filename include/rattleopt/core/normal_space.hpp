// The constraints linearised at one point.
#pragma once

#include <cmath>

#include "rattleopt/core/constraints.hpp"
#include "rattleopt/core/factorization.hpp"

namespace rattleopt::detail {

/// G with each row scaled to unit length, so that the scale of a constraint does not matter;
/// N = M^-1 G', the directions in which the constraint forces move a point; and the factor of G N.
template <class Jacobian>
struct NormalSpace {
  using Real = typename Jacobian::Scalar;

  Jacobian jacobian;
  Vector<Real> row_scales;  ///< 1 / |row| of the Jacobian as stated; 0 for a row that vanishes
  Jacobian directions;
  typename Factorizations<Jacobian>::Symmetric gram;

  /// False if the Jacobian is not finite.
  template <Manifold M>
  bool linearize(const M& manifold, const PointOf<M>& q) {
    evaluate_jacobian(manifold, q, jacobian);
    return normalize_rows();
  }

  /// Factors G N + shift I, once `directions` holds N.
  bool factor(Real shift = 0) {
    Jacobian product = jacobian * directions;
    if (shift != 0) {
      Jacobian identity(product.rows(), product.cols());
      identity.setIdentity();
      product += shift * identity;
    }
    return gram.compute(product);
  }

  void scale_rows(Jacobian& matrix) const {
    for_each_entry(matrix, [&](Index row, Real& entry) { entry *= row_scales[row]; });
  }

 private:
  template <class Visitor>
  static void for_each_entry(Jacobian& matrix, const Visitor& visit) {
    if constexpr (is_sparse<Jacobian>) {
      for (Index k = 0; k < matrix.nonZeros(); ++k) {
        visit(matrix.innerIndexPtr()[k], matrix.valuePtr()[k]);
      }
    } else {
      for (Index j = 0; j < matrix.cols(); ++j) {
        for (Index i = 0; i < matrix.rows(); ++i) visit(i, matrix(i, j));
      }
    }
  }

  bool normalize_rows() {
    // Dividing by the sum of magnitudes first keeps the squares in range.
    row_scales.setZero(jacobian.rows());
    for_each_entry(jacobian, [&](Index row, Real entry) { row_scales[row] += std::abs(entry); });
    if (!row_scales.allFinite()) return false;
    for (Real& scale : row_scales)
      scale = scale >= std::numeric_limits<Real>::min() ? 1 / scale : 0;
    squares_.setZero(jacobian.rows());
    for_each_entry(jacobian, [&](Index row, Real entry) {
      squares_[row] += (entry * row_scales[row]) * (entry * row_scales[row]);
    });
    for (Index i = 0; i < squares_.size(); ++i) {
      if (squares_[i] > 0) row_scales[i] /= std::sqrt(squares_[i]);
    }
    scale_rows(jacobian);
    return true;
  }

  Vector<Real> squares_;
};

/// The largest correction, relative to the point, that a stalled Newton iteration may blame on
/// rounding in g.
template <class Real>
Real rounding_allowance() {
  return std::sqrt(epsilon<Real>) * std::sqrt(std::sqrt(std::sqrt(epsilon<Real>)));
}

}  // namespace rattleopt::detail
