// A mass M as the geometry sees it: the metric of the ambient space. Only M^-1 is ever needed.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/masses/unit_mass.hpp"

namespace rattleopt::detail {

inline constexpr UnitMass unit_mass;

/// The base of masses given as a matrix, which have `order()` and `solve(p, v)` on columns.
template <Number Scalar>
struct MatrixMass {
  using Entry = Scalar;
};

template <class K>
concept IsMatrixMass = std::derived_from<K, MatrixMass<typename K::Entry>>;

template <class K>
inline constexpr bool is_diagonal = std::same_as<K, UnitMass>;

template <class K, class Point>
concept AppliesInverse = requires(const K& mass, const Point& p, Point& v) {
  mass.apply_inverse(p, v);
};

template <class K, class Point>
concept DependsOnPoint =
    !AppliesInverse<K, Point> && requires(const K& mass, const Point& p, Point& v) {
  mass.apply_inverse(p, p, v);
};

/// Whether the entries of a matrix mass can multiply those of a point.
template <class Entry, class Point>
constexpr bool entries_fit() {
  if constexpr (DensePoint<Point>) {
    if (std::same_as<Entry, typename Point::Scalar>) return true;
  }
  return std::same_as<Entry, RealOf<Point>>;
}

/// Whether the mass is one matrix applied to each column of the point.
template <class K, DensePoint Point>
bool acts_on_columns(const K& mass, const Point& point) {
  if constexpr (IsMatrixMass<K>)
    return mass.order() == point.rows();
  else
    return std::same_as<K, UnitMass> || point.cols() == 1;
}

template <PointType Point>
void require_order_fits(std::string_view name, Index order, const Point& point) {
  bool fits = false;
  if constexpr (DensePoint<Point>)
    fits = order == point.rows() || order == point.size();
  else
    fits = order == coordinate_count(point);
  if (!fits) refuse(name, " has order ", order, ", but points are ", shape_of(point));
}

template <class K, PointType Point>
void require_fits(const K& mass, const Point& point) {
  if constexpr (IsMatrixMass<K>) require_order_fits("the mass matrix", mass.order(), point);
}

template <PointType Point>
void require_shape_kept(const Point& p, const Point& v) {
  if (!same_shape(p, v))
    refuse("the inverse mass resized its result from ", shape_of(p), " to ", shape_of(v));
}

/// v = M^-1 p. A matrix mass acts on each column if it has their length, else on all the entries.
template <class K, PointType Point>
void apply_inverse(const K& mass, const Point& p, Point& v) {
  if constexpr (std::same_as<K, UnitMass>) {
    v = p;
  } else if constexpr (!IsMatrixMass<K>) {
    mass.apply_inverse(p, v);
    require_shape_kept(p, v);
  } else if constexpr (DensePoint<Point>) {
    using Columns = Matrix<typename Point::Scalar>;
    const Index rows = mass.order();
    if (rows == 0) return;  // a process may hold no rows
    Eigen::Map<Columns> result(v.data(), rows, v.size() / rows);
    mass.solve(Eigen::Map<const Columns>(p.data(), rows, p.size() / rows), result);
  } else {
    const auto flat = flattened(p);
    auto result = flat;
    mass.solve(flat, result);
    unflatten(result.data(), v);
  }
}

}  // namespace rattleopt::detail
