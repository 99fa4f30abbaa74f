// The formulas of one unit vector, shared by the sphere and the oblique manifold.
#pragma once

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
    Real most = 0;
    for (Index i = 0; i < x.size(); ++i) most = larger(most, std::abs(x(i)));
    const Real size = total(reduction, std::array{most})[0];
    if (!(size > 0) || is_infinite(size)) return false;
    for (Index i = 0; i < x.size(); ++i) x(i) /= size;
    sum = squares();
  }
  // A vector that is a unit one already is left as it is, to the last bit.
  if (std::abs(sum - 1) > 2 * epsilon<Real>) x *= 1 / std::sqrt(sum);
  return true;
}

/// For each column j: sums = measure(j), then apply(j, sums), which says whether it worked. On one
/// process a column is finished while it is in cache; on several, all sums go in one exchange.
template <Reduction Processes, class Measure, class Apply>
bool for_each_column(const Processes& processes, Index rows, Index cols, const Measure& measure,
                     const Apply& apply) {
  if constexpr (std::same_as<Processes, SingleProcess>) {
    return all_of_indices(cols, rows, [&](Index j) { return apply(j, measure(j)); });
  } else {
    using Sums = decltype(measure(0));
    Eigen::Matrix<typename Sums::value_type, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor> sums(
        std::tuple_size_v<Sums>, cols);
    for (Index j = 0; j < cols; ++j)
      std::copy_n(measure(j).begin(), sums.rows(), sums.col(j).data());
    processes.sum(coordinates(sums));
    return all_of_indices(cols, rows, [&](Index j) {
      Sums column{};
      std::copy_n(sums.col(j).data(), column.size(), column.begin());
      return apply(j, column);
    });
  }
}

}  // namespace rattleopt::detail
