// The point of a polyhedron that is nearest to a target.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/algebra/product_factor.hpp"

namespace rattleopt::detail {

/// The set lower <= d <= upper, with each row of G d - b either zero or not positive.
///
/// For given multipliers the nearest point is d = clip(target - G' lambda). Newton's method raises
/// the dual function, which is concave and piecewise quadratic, and whose gradient is G d - b.
template <class Real>
class Polyhedron {
  using Column = Vector<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  Sparse rows;    ///< G, with rows of about unit length
  Column levels;  ///< b; infinite for a row that takes no part
  Column equal;   ///< 1 for a row that must be zero, else 0
  Column lower, upper;
  Column point, multipliers;  ///< the results

  /// With a `softness` s, a row may be violated by v at the price of v^2 / s. False if the set is
  /// empty.
  bool project(const Column& target, Real softness = 0) {
    constexpr int most_iterations = 200;
    target_ = &target;
    softness_ = softness;
    multipliers.setZero(rows.rows());
    evaluate(multipliers);
    if (rows.rows() == 0) return true;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Real before = error();
      if (before <= rounding() / 8) return true;
      const bool moved = find_direction() && advance(before);
      if (error() > before / 2 && error() <= 8 * rounding()) return true;
      if (!moved) break;
    }
    return false;
  }

 private:
  /// Lets Newton's method through rows that depend on each other, or have no free coordinate.
  static constexpr Real regularization = 4096 * epsilon<Real>;

  void evaluate(const Column& lambda) {
    if (rows.rows() == 0) {
      point = target_->cwiseMax(lower).cwiseMin(upper);
      return;
    }
    unclipped_ = *target_ - rows.transpose() * lambda;
    point = unclipped_.cwiseMax(lower).cwiseMin(upper);
    excess_ = rows * point - levels - softness_ * lambda;
    excess_ = (excess_.array() > -largest<Real>).select(excess_, Real(0));
  }

  [[nodiscard]] auto is_working() const {
    return equal.array() > 0 || multipliers.array() > 0 || excess_.array() > 0;
  }
  [[nodiscard]] Real error() const { return Column(is_working().select(excess_, Real(0))).norm(); }

  [[nodiscard]] Real rounding() const {
    const Column pushes = rows.cwiseAbs().transpose() * multipliers.cwiseAbs();
    const Column sizes = (point.array() == unclipped_.array())
                             .select(target_->cwiseAbs() + pushes, point.cwiseAbs());
    return epsilon<Real> * Column(is_working().select(rows.cwiseAbs() * sizes, Real(0))).norm();
  }

  [[nodiscard]] Real dual(const Column& lambda) const {
    return (point - *target_).squaredNorm() / 2 + lambda.dot(excess_ + softness_ / 2 * lambda);
  }

  /// Newton's direction on the working rows. One that it would push below zero stops working.
  bool find_direction() {
    const Column free = (unclipped_.array() >= lower.array() &&
                         unclipped_.array() <= upper.array() && lower.array() < upper.array())
                            .template cast<Real>();
    Column working = is_working().template cast<Real>();
    for (;;) {
      Sparse part = rows;
      part.prune(
          [&](Index row, Index col, Real /*entry*/) { return working[row] > 0 && free[col] > 0; });
      if (!factor_.compute(part, Sparse(part.transpose()),
                           Column((1 + regularization + softness_) - working.array())))
        return false;
      factor_.solve(excess_.cwiseProduct(working), direction_);
      const Column blocked =
          (equal.array() == 0 && multipliers.array() == 0 && direction_.array() < 0)
              .template cast<Real>();
      if (blocked.isZero(0)) return all_finite(direction_);
      working -= blocked;
    }
  }

  bool advance(Real error_before) {
    const Column start = multipliers;
    const Real height = dual(start);
    const auto move = [&](Real t) {
      multipliers = start + t * direction_;
      multipliers = (equal.array() > 0).select(multipliers, multipliers.cwiseMax(0));
      evaluate(multipliers);
      return direction_.dot(excess_);
    };
    const Real first_slope = direction_.dot(excess_);
    move(1);
    // Near the top, the dual's rise is lost in its rounding.
    const Real noise = 16 * epsilon<Real> * std::abs(height);
    if (dual(multipliers) > height + noise ||
        (dual(multipliers) >= height - noise && error() < error_before / 2))
      return true;

    Index first_zero = 0;
    const Column room = (equal.array() == 0 && direction_.array() < 0)
                            .select(start.array() / -direction_.array(), Real(1));
    const Real longest = smaller(room.minCoeff(&first_zero), Real(1));
    if (move(longest) >= 0) {
      if (longest < 1) multipliers[first_zero] = 0;
      return true;
    }
    return first_slope > 0 && find_top(move, longest, first_slope);
  }

  /// Bisects for where the slope, which only falls, is near zero. The direction may be too long by
  /// as much as the regularization is small.
  template <class Move>
  static bool find_top(const Move& move, Real high, Real first_slope) {
    constexpr int most_iterations = 100;
    Real low = 0;
    for (int i = 0; i < most_iterations && high - low > epsilon<Real> * high; ++i) {
      const Real t = low == 0 ? high / 8 : (low + high) / 2;
      const Real slope = move(t);
      if (slope >= 0 && slope <= first_slope / 8) return true;
      (slope > 0 ? low : high) = t;
    }
    move(high);
    return low > 0;
  }

  const Column* target_ = nullptr;
  Real softness_ = 0;
  Column unclipped_, excess_, direction_;
  ProductFactor<Sparse, Symmetry::symmetric> factor_;
};

}  // namespace rattleopt::detail
