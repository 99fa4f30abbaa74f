// A manifold with bounds on its coordinates.
#pragma once

#include "rattleopt/detail/inequalities/with_inequalities.hpp"

namespace rattleopt {

/// The points of a manifold with lower <= q <= upper in each real coordinate.
///
/// The cost is never called outside the bounds, so a logarithm or a root is safe. A start may lie
/// on a bound or outside it. Only `Automatic` takes a mass here.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   const auto cost = [](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
///     gradient = q - Eigen::Vector2d(2, 0.5);
///     return gradient.squaredNorm() / 2;
///   };
///   const auto box = ro::Bounded(ro::Euclidean(2), Eigen::Vector2d(0, 0), Eigen::Vector2d(1, 1));
///   const auto result = ro::minimize(box, cost, Eigen::Vector2d(0, 0));
///   return (result.point - Eigen::Vector2d(1, 0.5)).norm() < 1e-6 ? 0 : 1;
/// }
/// ```
template <Manifold Base>
class Bounded : public detail::WithInequalities<Base>, detail::Stock<Bounded<Base>> {
 public:
  using Point = PointOf<Base>;  ///< that of the base
  using Real = RealOf<Point>;   ///< the type of the cost

  /// Puts bounds on a manifold.
  ///
  /// @param base Any `Manifold` on one process.
  /// @param lower The lower bounds, shaped like a point. They may be -infinity.
  /// @param upper The upper bounds, shaped like a point. They may be +infinity.
  /// @throws std::invalid_argument if the bounds have the wrong shape, are NaN, or are crossed.
  Bounded(Base base, std::type_identity_t<Point> lower, std::type_identity_t<Point> upper)
      : Bounded::WithInequalities(std::move(base)),
        lower_(std::move(lower)),
        upper_(std::move(upper)) {
    if constexpr (detail::HasShape<Base>)
      detail::require_shape("the lower bounds", lower_, this->base().zero());
    detail::require_shape("the upper bounds", upper_, lower_);
    Index i = 0;
    detail::for_each_entry(
        [&](Real low, Real high) {
          detail::require(!detail::is_nan(low) && !detail::is_nan(high), "a bound of coordinate ",
                          i, " is NaN");
          detail::require(low <= high && !(detail::is_infinite(low) && low == high),
                          "the bounds of coordinate ", i,
                          " are crossed, so the set is empty: the lower is ", low,
                          " and the upper ", high);
          ++i;
        },
        lower_, upper_);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const { return detail::zeros_like(lower_); }

  /// Clamps each coordinate to its bounds, which in open space gives the nearest point.
  bool project_point(Point& q) const requires detail::IsBox<Base> {
    this->base().project_point(q);
    detail::for_each_entry([](Real& x, Real low, Real high) { x = std::clamp(x, low, high); }, q,
                           lower_, upper_);
    return true;
  }

  /// The feasible point found from one that is uniform between two bounds, and Gaussian beyond one.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point q = detail::gaussian_like(zero(), generator);
    if constexpr (requires { this->base().random_point(generator); })
      q = this->base().random_point(generator);
    std::uniform_real_distribution<Real> share;
    detail::for_each_entry(
        [&](Real& x, Real low, Real high) {
          if (detail::is_finite(high - low)) {
            x = low + share(generator) * (high - low);
          } else if (x < low || x > high) {
            x = x < low ? low + std::abs(x) : high - std::abs(x);
          }
        },
        q, lower_, upper_);
    if constexpr (detail::IsBox<Base>)
      project_point(q);
    else
      detail::search_for_start(detail::ConstraintsOf<Bounded>{{*this, q}});
    return q;
  }

 private:
  friend detail::StockTraits<Bounded>;

  Point lower_, upper_;
};
/// The base alone gives the type, so the bounds may be Eigen expressions.
template <class Base, class Lower, class Upper>
Bounded(Base, Lower, Upper) -> Bounded<Base>;

template <class Base>
struct detail::StockTraits<Bounded<Base>> : detail::InequalityTraits<Bounded<Base>, Base> {
  static constexpr bool is_box = IsBox<Base>;

  static void narrow_bounds(const Bounded<Base>& manifold, PointOf<Base>& lower,
                            PointOf<Base>& upper) {
    Traits<Base>::narrow_bounds(manifold.base(), lower, upper);
    for_each_entry(
        [](auto& low, auto& high, auto own_low, auto own_high) {
          low = larger(low, own_low);
          high = smaller(high, own_high);
        },
        lower, upper, manifold.lower_, manifold.upper_);
  }
};

}  // namespace rattleopt
