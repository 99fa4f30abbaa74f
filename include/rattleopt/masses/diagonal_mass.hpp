// A mass for each coordinate.
#pragma once

#include "rattleopt/masses/matrix_mass.hpp"

namespace rattleopt {

/// M = diag(masses), all positive.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class DiagonalMass : public detail::MatrixMass<Real> {
 public:
  explicit DiagonalMass(const Eigen::Matrix<Real, Size, 1>& masses)
      : inverse_(masses.cwiseInverse()) {
    for (Index i = 0; i < masses.size(); ++i) {
      detail::require(masses[i] > 0 && detail::is_finite(masses[i]), "entry ", i,
                      " of the diagonal mass must be positive and finite, but is ", masses[i]);
    }
  }

  [[nodiscard]] Index order() const { return inverse_.size(); }

  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    for (Index j = 0; j < p.cols(); ++j) {
      v.col(j) = p.col(j).cwiseProduct(inverse_.head(p.rows()));
    }
  }

 private:
  Eigen::Matrix<Real, Size, 1> inverse_;
};
template <class Derived>
DiagonalMass(const Eigen::MatrixBase<Derived>&)
    -> DiagonalMass<typename Derived::Scalar, Derived::SizeAtCompileTime>;

namespace detail {
template <class Real, int Size>
inline constexpr bool is_diagonal<DiagonalMass<Real, Size>> = true;
}  // namespace detail
}  // namespace rattleopt
