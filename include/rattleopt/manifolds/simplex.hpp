// The simplex: weights that are not negative and add up to 1.
#pragma once

#include <random>

#include "rattleopt/detail/inequalities/geometry.hpp"

namespace rattleopt {

/// The probability simplex {q : q >= 0, sum q = 1}. The answer may have exact zeros.
///
/// @tparam Real The precision.
/// @tparam Size The number of entries, or Eigen::Dynamic.
template <std::floating_point Real = double, int Size = Eigen::Dynamic>
class Simplex : detail::Stock<Simplex<Real, Size>> {
 public:
  using Point = Eigen::Matrix<Real, Size, 1>;  ///< a column vector

  /// The weights with `size` entries. A fixed size may be left out.
  ///
  /// @throws std::invalid_argument if the size is less than 1, or differs from a fixed one.
  explicit Simplex(Index size = Size) : size_(size) {
    detail::require_extent("the size of the simplex", size, Size);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return Point::Zero(size_); }
  /// 1, as the bounds do not count.
  [[nodiscard]] static Index constraint_count() { return 1; }
  /// g = sum q - 1.
  static void constraints(const Point& q, detail::Vector<Real>& g) { g[0] = q.sum() - 1; }
  /// G is a row of ones.
  static void jacobian(const Point& /*q*/, detail::Matrix<Real>& matrix) { matrix.setOnes(); }

  /// Replaces q by the nearest point, max(q - level, 0), at the level that makes its sum 1.
  static bool project_point(Point& q) {
    if (q.minCoeff() >= 0 && std::abs(q.sum() - 1) <= 4 * detail::epsilon<Real>) return true;
    q.array() -= q.maxCoeff();  // so that a far start loses no digits
    Point sorted = q;
    std::sort(sorted.begin(), sorted.end(), std::greater<>());
    Real sum = 0;
    Real level = -1;
    for (Index k = 0; k < sorted.size() && sorted[k] > level; ++k) {
      sum += sorted[k];
      level = (sum - 1) / static_cast<Real>(k + 1);
    }
    q = (q.array() - level).cwiseMax(0);
    return detail::all_finite(q);
  }

  /// A point that is uniformly distributed.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    std::exponential_distribution<Real> exponential;
    Point q = zero();
    for (Real& x : q) x = exponential(generator);
    return q / q.sum();
  }

 private:
  Index size_;
};

template <class Real, int Size>
struct detail::StockTraits<Simplex<Real, Size>> : detail::ManifoldTraits {
  static constexpr bool has_inequalities = true;

  static void narrow_bounds(const auto& /*manifold*/, auto& lower, auto& /*upper*/) {
    lower = lower.cwiseMax(0);
  }
};

}  // namespace rattleopt
