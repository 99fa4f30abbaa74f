// What a point is: an Eigen vector, matrix or pose, or a tuple of points.
#pragma once

#include <Eigen/Core>

#include "rattleopt/detail/utility/standard.hpp"

namespace rattleopt {

/// The signed type of sizes and counts.
using Index = Eigen::Index;

/// float, double or long double, or a std::complex of one.
template <class T>
concept Number = std::floating_point<typename Eigen::NumTraits<T>::Real>;

namespace detail {

template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
template <class Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

template <class Scalar>
inline constexpr bool is_complex = Eigen::NumTraits<Scalar>::IsComplex != 0;

template <class T>
concept DensePoint = std::derived_from<T, Eigen::PlainObjectBase<T>> && Number<typename T::Scalar>;

template <class T>
inline constexpr bool is_quaternion = false;
template <class Scalar, int Options>
inline constexpr bool is_quaternion<Eigen::Quaternion<Scalar, Options>> = true;
template <class T>
inline constexpr bool is_isometry = false;
template <class Scalar, int Dim, int Options>
inline constexpr bool is_isometry<Eigen::Transform<Scalar, Dim, Eigen::Isometry, Options>> = true;

/// The Eigen vector or matrix that holds the entries of a point which is no tuple.
template <class Point>
auto& array_of(Point& point) {
  if constexpr (is_quaternion<std::remove_const_t<Point>>) {
    return point.coeffs();
  } else if constexpr (is_isometry<std::remove_const_t<Point>>) {
    return point.matrix();
  } else {
    return point;
  }
}
template <class Point>
using ArrayOf = std::remove_cvref_t<decltype(array_of(std::declval<Point&>()))>;

template <class T>
concept PosePoint = is_quaternion<T> || is_isometry<T>;

template <class T>
struct PointTraits {};
template <PosePoint T>
struct PointTraits<T> : PointTraits<ArrayOf<T>> {};
template <DensePoint T>
struct PointTraits<T> {
  using Real = typename T::RealScalar;
};
template <class First, class... Rest>
struct PointTraits<std::tuple<First, Rest...>> : PointTraits<First> {};

}  // namespace detail

/// An Eigen vector or matrix that owns its entries, an Eigen::Quaternion, an Eigen::Transform that
/// is an isometry, or a std::tuple of points.
template <class T>
concept PointType = std::floating_point<typename detail::PointTraits<T>::Real>;

/// The real type of a point's coordinates, and of the cost.
template <PointType Point>
using RealOf = typename detail::PointTraits<Point>::Real;

}  // namespace rattleopt
