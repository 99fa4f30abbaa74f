// A manifold that adds an l1 term to the cost.
#pragma once

#include <optional>
#include <random>
#include <type_traits>
#include <utility>

#include "rattleopt/manifolds/detail/with_inequalities.hpp"

namespace rattleopt {

/// The points of `base`, on which sum of weight_i |q_i| is added to the cost. Your cost leaves that
/// term out, and `result.value` includes it. A coordinate sticks at exactly 0 for as long as the
/// force on it is within its weight.
template <Manifold Base>
class L1Penalized : public detail::WithInequalities<Base> {
 public:
  using Point = PointOf<Base>;
  using Real = RealOf<Point>;

  /// One weight for all coordinates.
  L1Penalized(Base base, Real weight)
      : L1Penalized::WithInequalities(std::move(base)), common_(weight) {
    detail::require_non_negative("the weight", static_cast<double>(weight));
  }

  /// A weight for each, in the shape of a point.
  L1Penalized(Base base, std::type_identity_t<Point> weights)
      : L1Penalized::WithInequalities(std::move(base)), own_(std::move(weights)) {
    if constexpr (detail::HasShape<Base>) detail::require_shape("the weights", *own_, this->zero());
    Index i = 0;
    detail::for_each_coordinate(*own_, [&](Real weight) {
      detail::require(weight >= 0 && detail::is_finite(weight), "the weight of coordinate ", i++,
                      " must be finite and not negative, but is ", weight);
    });
  }

  void add_weights(Point& weights) const {
    L1Penalized::WithInequalities::add_weights(weights);
    detail::for_each_array(
        []<class Array>(const Array& /*array*/) {
          static_assert(!detail::is_complex<typename Array::Scalar>,
                        "rattleopt: L1Penalized needs real coordinates.");
        },
        weights);
    if (!own_) return detail::for_each_coordinate(weights, [&](Real& sum) { sum += common_; });
    detail::require_shape("the weights", *own_, weights);
    detail::for_each_entry([](Real& sum, Real own) { sum += own; }, weights, *own_);
  }

  /// The term moves no point, so these are the base's.
  bool project_point(Point& q) const requires detail::ProjectsPoints<Base> {
    return this->base().project_point(q);
  }
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return this->base().random_point(generator);
  }

 private:
  Real common_ = 0;
  std::optional<Point> own_;
};
template <class Base, class Weight>
L1Penalized(Base, Weight) -> L1Penalized<Base>;

}  // namespace rattleopt
