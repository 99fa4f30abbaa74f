// Where a run begins: a point, a point with a momentum, or an earlier result.
#pragma once

#include "rattleopt/result.hpp"

namespace rattleopt {

namespace detail {

/// An Eigen expression with the point's scalar type, or a tuple of them for a tuple.
template <class Source, class Point>
constexpr bool can_become() {
  if constexpr (DensePoint<Point> || PosePoint<Point>) {
    return requires { requires std::same_as<typename Source::Scalar, typename Point::Scalar>; };
  } else if constexpr (requires {
                         requires std::tuple_size<Source>::value == std::tuple_size_v<Point>;
                       }) {
    return []<std::size_t... K>(std::index_sequence<K...>) {
      return (can_become<std::remove_cvref_t<std::tuple_element_t<K, Source>>,
                         std::tuple_element_t<K, Point>>() &&
              ...);
    }
    (std::make_index_sequence<std::tuple_size_v<Point>>{});
  } else {
    return false;
  }
}

template <class Source, class Point>
concept PointExpression = can_become<Source, Point>();

template <class Position, class Momentum>
struct MovingStart {
  Position point;
  Momentum momentum;
};

/// A start from `with_momentum`, or a `Result`.
template <class T, class Point>
concept HasMomentum =
    (is_instance<T, MovingStart> || is_instance<T, Result> ||
     std::derived_from<
         T, Result<Point>>)&&PointExpression<decltype(T::point),
                                             Point>&& PointExpression<decltype(T::momentum), Point>;

}  // namespace detail

/// What a run can begin from: any Eigen expression of a point, `with_momentum(q, p)`, or a
/// `Result`.
template <class T, class Point>
concept Start = detail::PointExpression<T, Point> || detail::HasMomentum<T, Point>;

/// A start that is in motion, for `minimize` or `Stepper`.
///
/// @param q The position, which is projected on the manifold.
/// @param p The momentum, in the shape of q. It is projected so that its velocity is tangent.
template <std::copy_constructible Position, std::copy_constructible Momentum>
detail::MovingStart<Position, Momentum> with_momentum(Position q, Momentum p) {
  return {std::move(q), std::move(p)};
}

}  // namespace rattleopt
