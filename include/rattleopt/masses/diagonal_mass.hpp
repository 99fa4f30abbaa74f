// A mass for each coordinate.
#pragma once

#include "rattleopt/detail/geometry/factored_mass.hpp"

namespace rattleopt {

/// A diagonal mass M, for `with_kinetic_energy`.
///
/// @tparam Real The precision of the point.
/// @tparam Size The order of M, or Eigen::Dynamic.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class DiagonalMass : public detail::MatrixMass<Real> {
 public:
  /// M = diag(masses).
  ///
  /// @param masses Best the second derivatives of the cost, up to a common factor.
  /// @throws std::invalid_argument if one is not positive and finite.
  explicit DiagonalMass(const Eigen::Matrix<Real, Size, 1>& masses)
      : inverse_(masses.cwiseInverse()) {
    for (Index i = 0; i < masses.size(); ++i)
      detail::require(masses[i] > 0 && detail::is_finite(masses[i]), "entry ", i,
                      " of the diagonal mass must be positive and finite, but is ", masses[i]);
  }

  /// Internal: the number of rows of M.
  [[nodiscard]] Index order() const { return inverse_.size(); }

  /// Internal: v = M^-1 p, for each column.
  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    for (Index j = 0; j < p.cols(); ++j) v.col(j) = p.col(j).cwiseProduct(inverse_.head(p.rows()));
  }

 private:
  Eigen::Matrix<Real, Size, 1> inverse_;
};
/// Deduces the precision and the size from the vector.
template <class Derived>
DiagonalMass(const Eigen::MatrixBase<Derived>&)
    -> DiagonalMass<typename Derived::Scalar, Derived::SizeAtCompileTime>;

namespace detail {
template <class Real, int Size>
inline constexpr bool is_diagonal<DiagonalMass<Real, Size>> = true;
}  // namespace detail
}  // namespace rattleopt
