// The real coordinates of a point, whatever its type.
#pragma once

#include "rattleopt/detail/utility/require.hpp"
#include "rattleopt/point.hpp"

namespace rattleopt::detail {

/// A vector of integers. It names a template parameter of its user, since Eigen's classes would
/// otherwise be instantiated in every program, as soon as the header is parsed.
template <class Parameter, class Integer = int>
using Integers = Vector<std::conditional_t<std::is_void_v<Parameter>, Parameter, Integer>>;

template <class T, template <class...> class Template>
inline constexpr bool is_instance = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_instance<Template<Arguments...>, Template> = true;

/// The callable writes a result of this type for a point.
template <class F, class Point, class Result>
concept Fills = std::is_invocable_v<F&, const Point&, Result&>;

/// The scalar of a point, or that of the first part of a tuple.
template <class T>
struct ScalarType : std::type_identity<typename T::Scalar> {};
template <class First, class... Rest>
struct ScalarType<std::tuple<First, Rest...>> : ScalarType<First> {};

/// Calls `visit(std::integral_constant<K>)` for K = 0, ..., Count - 1.
template <std::size_t Count, class Visitor>
void for_each_index(Visitor&& visit) {
  [&]<std::size_t... K>(std::index_sequence<K...>) {
    (visit(std::integral_constant<std::size_t, K>{}), ...);
  }
  (std::make_index_sequence<Count>{});
}

/// Calls `visit` on corresponding Eigen objects of points that have the same structure.
template <class Visitor, class First, class... Rest>
void for_each_array(Visitor&& visit, First& first, Rest&... rest) {
  using Point = std::remove_const_t<First>;
  if constexpr (!is_instance<Point, std::tuple>) {
    visit(array_of(first), array_of(rest)...);
  } else {
    for_each_index<std::tuple_size_v<Point>>([&](auto i) {
      for_each_array(visit, std::get<i.value>(first), std::get<i.value>(rest)...);
    });
  }
}

/// The entries in storage order; a complex entry is two coordinates, its real part first.
template <class Array>
auto coordinates(Array& array) {
  using Real = std::conditional_t<std::is_const_v<Array>, const typename Array::RealScalar,
                                  typename Array::RealScalar>;
  constexpr std::size_t parts = is_complex<typename Array::Scalar> ? 2 : 1;
  return std::span<Real>(reinterpret_cast<Real*>(array.data()),
                         parts * static_cast<std::size_t>(array.size()));
}

void for_each_coordinate(auto& point, auto&& visit) {
  for_each_array(
      [&](auto& array) {
        for (auto& x : coordinates(array)) visit(x);
      },
      point);
}

/// Calls `visit` on corresponding coordinates of several points, one at a time.
void for_each_entry(const auto& visit, auto&... points) {
  for_each_array(
      [&](auto& first, auto&... rest) {
        const auto entries = coordinates(first);
        for (std::size_t i = 0; i < entries.size(); ++i) visit(entries[i], coordinates(rest)[i]...);
      },
      points...);
}

Index coordinate_count(const PointType auto& point) {
  Index count = 0;
  for_each_array([&](const auto& array) { count += std::ssize(coordinates(array)); }, point);
  return count;
}

/// The number of real coordinates if that is fixed at compile time, and otherwise Eigen::Dynamic.
template <PointType Point>
constexpr int fixed_coordinate_count() {
  if constexpr (DensePoint<Point>) {
    constexpr int size = Point::SizeAtCompileTime;
    return size == Eigen::Dynamic || !is_complex<typename Point::Scalar> ? size : 2 * size;
  } else if constexpr (PosePoint<Point>) {
    return ArrayOf<Point>::SizeAtCompileTime;
  } else {
    return []<class... Parts>(std::type_identity<std::tuple<Parts...>>) {
      const bool fixed = ((fixed_coordinate_count<Parts>() != Eigen::Dynamic) && ...);
      return fixed ? (fixed_coordinate_count<Parts>() + ...) : Eigen::Dynamic;
    }(std::type_identity<Point>{});
  }
}

template <PointType Point>
void flatten(const Point& point, RealOf<Point>* flat) {
  for_each_coordinate(point, [&](auto x) { *flat++ = x; });
}

template <PointType Point>
Vector<RealOf<Point>> flattened(const Point& point) {
  Vector<RealOf<Point>> flat(coordinate_count(point));
  flatten(point, flat.data());
  return flat;
}

template <PointType Point>
void unflatten(const RealOf<Point>* flat, Point& point) {
  for_each_coordinate(point, [&](auto& x) { x = *flat++; });
}

template <PointType Point>
void fill(Point& point, RealOf<Point> value) {
  for_each_coordinate(point, [=](auto& x) { x = value; });
}

/// The last row of an isometry is constant, so a cost need not write that of its gradient.
template <PointType Point>
void clear_constant_entries(Point& gradient) {
  if constexpr (is_isometry<Point>) {
    gradient.matrix().row(Point::Dim).setZero();
  } else if constexpr (is_instance<Point, std::tuple>) {
    std::apply([](auto&... part) { (clear_constant_entries(part), ...); }, gradient);
  }
}

/// The largest magnitude among the real coordinates.
template <PointType Point>
RealOf<Point> largest_coordinate(const Point& point) {
  RealOf<Point> most = 0;
  for_each_coordinate(point, [&](auto x) { most = larger(std::abs(x), most); });
  return most;
}

template <PointType Point>
Point zeros_like(const Point& point) {
  Point zero;
  for_each_array([](auto& to, const auto& from) { to.setZero(from.rows(), from.cols()); }, zero,
                 point);
  return zero;
}

template <PointType Point>
bool same_shape(const Point& a, const Point& b) {
  bool same = true;
  for_each_array(
      [&](const auto& x, const auto& y) { same &= x.rows() == y.rows() && x.cols() == y.cols(); },
      a, b);
  return same;
}

/// Checks a size given at run time against the least one, and the one fixed at compile time.
inline void require_extent(std::string_view name, Index size, int fixed, Index least = 1) {
  require(size >= least, name, " must be at least ", least, ", but is ", size);
  require(fixed == Eigen::Dynamic || size == fixed, name, " is fixed at ", fixed, ", but is ",
          size);
}

/// "3 x 1", or "3 x 3, 3 x 1" for a tuple.
RATTLEOPT_RARE Message shape_of(const PointType auto& point) {
  Message shape;
  for_each_array(
      [&](const auto& array) {
        shape = Message::of(shape, shape.empty() ? "" : ", ", array.rows(), " x ", array.cols());
      },
      point);
  return shape;
}

}  // namespace rattleopt::detail
