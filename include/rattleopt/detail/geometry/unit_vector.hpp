// The formulas of one unit vector, shared by the sphere and the oblique manifold.
#pragma once

#include <cmath>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/parallel.hpp"

namespace rattleopt::detail {

/// The c for which x + c n is a unit vector on the side of n, given n.n, n.x and x.x - 1.
/// NaN if the line misses the sphere.
template <class Real>
Real unit_multiplier(Real nn, Real nx, Real excess) {
  const Real discriminant = nx * nx - nn * excess;
  if (!(discriminant > 0)) return not_a_number<Real>;
  const Real root = std::sqrt(discriminant);
  return nx > 0 ? -excess / (nx + root) : (root - nx) / nn;
}

/// The c for which q + s + c q is a unit vector. Using q.q, not 1, stops rounding from piling up.
template <class Real>
Real radial_multiplier(Real qq, Real qs, Real ss) {
  return unit_multiplier(qq, qq + qs, (qq - 1) + (2 * qs + ss));
}

/// Scales a vector to length 1, whatever its size; false if it is zero.
template <class Derived>
bool normalize(Eigen::MatrixBase<Derived>& x, const Reduction auto& reduction) {
  using Real = typename Derived::RealScalar;
  const auto squares = [&] { return total(reduction, std::array{x.squaredNorm()})[0]; };
  Real sum = squares();
  if (!(sum > smallest_normal<Real> / epsilon<Real>) || is_infinite(sum)) {
    const Real size =
        total(reduction, std::array{x.size() > 0 ? x.cwiseAbs().maxCoeff() : Real(0)})[0];
    if (!(size > 0) || is_infinite(size)) return false;
    x = x.unaryExpr([=](auto entry) { return entry / size; });
    sum = squares();
  }
  // A vector that is a unit one already is left as it is, to the last bit.
  if (std::abs(sum - 1) > 2 * epsilon<Real>) x *= 1 / std::sqrt(sum);
  return true;
}

}  // namespace rattleopt::detail
