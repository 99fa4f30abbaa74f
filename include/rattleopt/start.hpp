// Where a run begins: a point, a point with a momentum, or an earlier result.
#pragma once

#include <exception>
#include <stdexcept>
#include <utility>

#include "rattleopt/detail/geometry/start_search.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"
#include "rattleopt/result.hpp"
#include "rattleopt/state.hpp"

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

template <class T, class Point>
concept HasMomentum =
    PointExpression<decltype(T::point), Point> && PointExpression<decltype(T::momentum), Point>;

/// Copies `source` into `point`, whose shape it must have unless `any_size`.
template <PointType Point, class Source>
void copy_checked(std::string_view name, const Source& source, Point& point, bool any_size) {
  if constexpr (is_isometry<Point> && requires { source.translation(); } &&
                !std::same_as<Source, Point>) {
    point.makeAffine();
    point.linear() = source.linear();
    point.translation() = source.translation();
  } else if constexpr (is_quaternion<Point> && requires { source.toRotationMatrix(); }) {
    point = source;
  } else if constexpr (PosePoint<Point>) {
    copy_checked(name, array_of(source), array_of(point), any_size);
  } else if constexpr (is_quaternion<Source>) {
    copy_checked(name, source.coeffs(), point, any_size);
  } else if constexpr (DensePoint<Point>) {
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

/// Processes that share a point all refuse it, or none does.
template <Manifold M, class Check>
void check_together([[maybe_unused]] const M& manifold, const Check& check) {
  if constexpr (is_distributed<M>) {
    std::exception_ptr error;
    try {
      check();
    } catch (const std::invalid_argument&) {
      error = std::current_exception();
    }
    const double failures = total(manifold.reduction(), std::array{error ? 1.0 : 0.0})[0];
    if (error) std::rethrow_exception(error);
    require(failures == 0,
            "on another process the start has the wrong size, or is NaN or infinite");
  } else {
    check();
  }
}

template <Manifold M, class Source>
void read_point(const M& manifold, std::string_view name, const Source& source, PointOf<M>& point,
                bool any_size) {
  check_together(manifold, [&] {
    copy_checked(name, source, point, any_size);
    for_each_coordinate(point, [&](auto x) {
      if (!is_finite(x)) {
        refuse(name, " must be finite, but has an entry that is ", is_nan(x) ? "NaN" : "infinite");
      }
    });
  });
}

/// The position of a start, checked, but not yet projected.
template <Manifold M, class Start>
PointOf<M> given_position(const M& manifold, const Start& start) {
  PointOf<M> position;
  if constexpr (HasShape<M>) position = manifold.zero();
  if constexpr (HasMomentum<Start, PointOf<M>>) {
    read_point(manifold, "the start", start.point, position, !HasShape<M>);
  } else {
    read_point(manifold, "the start", start, position, !HasShape<M>);
  }
  require(is_distributed<M> || coordinate_count(position) > 0, "the start is empty");
  return position;
}

/// The state at `position`, once that is projected, with the momentum of `start` if it has one. Its
/// value is NaN if the time was up first.
template <Manifold M, class Start>
PhaseState<PointOf<M>> starting_state(const M& manifold, PointOf<M> position, const Start& start,
                                      const Deadline& deadline = {}) {
  PhaseState<PointOf<M>> state;
  state.position = std::move(position);
  if (!project_start(manifold, state.position, deadline)) state.value = not_a_number<RealOn<M>>;
  state.gradient = zeros_like(state.position);
  state.momentum = zeros_like(state.position);
  if constexpr (HasMomentum<Start, PointOf<M>>) {
    read_point(manifold, "the starting momentum", start.momentum, state.momentum, false);
  }
  return state;
}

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
