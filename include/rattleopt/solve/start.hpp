// Where a run begins: a point, a point with a momentum, or an earlier result.
#pragma once

#include <cmath>
#include <utility>

#include "rattleopt/core/feasibility.hpp"
#include "rattleopt/core/kinetic_energy.hpp"
#include "rattleopt/core/state.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt {
namespace detail {

/// An Eigen expression with the point's scalar type, or a tuple of them for a tuple.
template <class Source, class Point>
constexpr bool can_become() {
  if constexpr (DensePoint<Point>) {
    return requires { requires std::same_as<typename Source::Scalar, typename Point::Scalar>; };
  } else if constexpr (requires {
                         requires std::tuple_size<Source>::value == std::tuple_size_v<Point>;
                       }) {
    return []<std::size_t... I>(std::index_sequence<I...>) {
      return (can_become<std::remove_cvref_t<std::tuple_element_t<I, Source>>,
                         std::tuple_element_t<I, Point>>() &&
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

template <class T, class Point>
concept HasMomentum =
    PointExpression<decltype(T::point), Point> && PointExpression<decltype(T::momentum), Point>;

/// Copies `source` into `point`, whose shape it must have unless `any_size`.
template <PointType Point, class Source>
void copy_checked(std::string_view name, const Source& source, Point& point, bool any_size) {
  if constexpr (DensePoint<Point>) {
    const bool transposed = Point::ColsAtCompileTime == 1 && Source::RowsAtCompileTime == 1;
    const Index rows = transposed ? source.cols() : source.rows();
    const Index cols = transposed ? source.rows() : source.cols();
    const bool rows_free = any_size && Point::RowsAtCompileTime == Eigen::Dynamic;
    const bool cols_free = any_size && Point::ColsAtCompileTime == Eigen::Dynamic;
    require((rows_free || rows == point.rows()) && (cols_free || cols == point.cols()), name,
            " has the size ", rows, " x ", cols, ", but the manifold's points are ", point.rows(),
            " x ", point.cols());
    point = source;
  } else {
    for_each_index<std::tuple_size_v<Point>>([&](auto i) {
      copy_checked(name, std::get<i.value>(source), std::get<i.value>(point), any_size);
    });
  }
}

/// Processes that share a point all throw, or none does.
template <Manifold M>
void require_finite(const M& manifold, std::string_view name, const PointOf<M>& point) {
  std::array<RealOn<M>, 1> sum{};
  for_each_coordinate(point, [&](auto x) { sum[0] += std::isfinite(x) ? RealOn<M>(0) : x; });
  sum = total(reduction_of(manifold), sum);
  require(sum[0] == 0, name, " must be finite, but has an entry that is ",
          std::isnan(sum[0]) ? "NaN" : "infinite");
}

/// `source` as a point of the manifold: checked, and projected.
template <Manifold M, class Source>
PointOf<M> feasible_point(const M& manifold, const Source& source) {
  PointOf<M> point;
  if constexpr (HasShape<M>) point = manifold.zero();
  copy_checked("the start", source, point, !HasShape<M>);
  require(is_distributed<M> || coordinate_count(point) > 0, "the start is empty");
  require_finite(manifold, "the start", point);
  project_start(manifold, point);
  return point;
}

template <Manifold M, class Start>
PhaseState<PointOf<M>> starting_state(const M& manifold, const Start& start) {
  PhaseState<PointOf<M>> state;
  if constexpr (HasMomentum<Start, PointOf<M>>) {
    state.position = feasible_point(manifold, start.point);
    state.momentum = zeros_like(state.position);
    copy_checked("the starting momentum", start.momentum, state.momentum, false);
    require_finite(manifold, "the starting momentum", state.momentum);
  } else {
    state.position = feasible_point(manifold, start);
    state.momentum = zeros_like(state.position);
  }
  state.gradient = zeros_like(state.position);
  return state;
}

}  // namespace detail

/// Any Eigen expression of a point, `with_momentum(q, p)`, or a `Result` to resume from.
template <class T, class Point>
concept Start = detail::PointExpression<T, Point> || detail::HasMomentum<T, Point>;

/// A start that is in motion. Both parts are projected if they need it.
template <std::copy_constructible Position, std::copy_constructible Momentum>
detail::MovingStart<Position, Momentum> with_momentum(Position q, Momentum p) {
  return {std::move(q), std::move(p)};
}

}  // namespace rattleopt
