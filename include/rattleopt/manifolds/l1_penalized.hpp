// A manifold that adds an l1 term to the cost.
#pragma once

#include "rattleopt/detail/inequalities/with_inequalities.hpp"

namespace rattleopt {

/// A manifold on which the sum of weight_i |q_i| is added to the cost.
///
/// Your cost leaves that term out, and `Result::value` includes it. A coordinate stays at exactly 0
/// for as long as its entry of the gradient is within its weight. The coordinates must be real.
template <Manifold Base>
class L1Penalized : public detail::WithInequalities<Base>, detail::Stock<L1Penalized<Base>> {
 public:
  using Point = PointOf<Base>;  ///< that of the base
  using Real = RealOf<Point>;   ///< the type of the cost

  /// Puts one weight on all coordinates of `base`.
  ///
  /// @throws std::invalid_argument if it is negative or not finite.
  L1Penalized(Base base, Real weight)
      : L1Penalized::WithInequalities(std::move(base)), common_(weight) {
    detail::require_non_negative("the weight", static_cast<double>(weight));
  }

  /// Puts a weight on each coordinate of `base`. The weights are shaped like a point.
  ///
  /// @throws std::invalid_argument if they have the wrong shape, or one is negative or not finite.
  L1Penalized(Base base, std::type_identity_t<Point> weights)
      : L1Penalized::WithInequalities(std::move(base)), own_(std::move(weights)) {
    if constexpr (detail::HasShape<Base>) detail::require_shape("the weights", *own_, this->zero());
    Index i = 0;
    detail::for_each_coordinate(*own_, [&](Real weight) {
      detail::require(weight >= 0 && detail::is_finite(weight), "the weight of coordinate ", i++,
                      " must be finite and not negative, but is ", weight);
    });
  }

  /// Projects q on the base, as the l1 term does not change the set.
  bool project_point(Point& q) const requires detail::ProjectsPoints<Base> {
    return this->base().project_point(q);
  }
  /// A random point of the base.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return this->base().random_point(generator);
  }

 private:
  friend detail::StockTraits<L1Penalized>;

  Real common_ = 0;
  std::optional<Point> own_;
};
/// The base alone gives the type, so the weights may be an Eigen expression.
template <class Base, class Weight>
L1Penalized(Base, Weight) -> L1Penalized<Base>;

template <class Base>
struct detail::StockTraits<L1Penalized<Base>> : detail::InequalityTraits<L1Penalized<Base>, Base> {
  static constexpr bool is_box = IsBox<Base>;

  static void add_weights(const L1Penalized<Base>& manifold, PointOf<Base>& weights) {
    Traits<Base>::add_weights(manifold.base(), weights);
    for_each_array(
        []<class Array>(const Array& /*array*/) {
          static_assert(!is_complex<typename Array::Scalar>,
                        "rattleopt: L1Penalized needs real coordinates.");
        },
        weights);
    if (!manifold.own_)
      return for_each_coordinate(weights, [&](auto& sum) { sum += manifold.common_; });
    require_shape("the weights", *manifold.own_, weights);
    for_each_entry([](auto& sum, auto own) { sum += own; }, weights, *manifold.own_);
  }
};

}  // namespace rattleopt
