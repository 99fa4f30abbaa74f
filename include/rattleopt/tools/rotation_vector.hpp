// The logarithm and the exponential of rotations in space, on plain or differentiated numbers.
#pragma once

#include <Eigen/Geometry>

#include "rattleopt/detail/utility/require.hpp"

namespace rattleopt {
namespace detail {

/// An Eigen type whose entries are real numbers, plain or differentiated.
template <class T>
concept HasRealEntries = !Eigen::NumTraits<typename T::Scalar>::IsComplex &&
                         !Eigen::NumTraits<typename T::Scalar>::IsInteger;

}  // namespace detail

/// The rotation vector of a quaternion: its axis times its angle, which is the logarithm on SO(3).
///
/// Its derivative is right also at the identity and next to a half turn.
///
/// @param rotation A quaternion of any length but 0, which gives NaN. q and -q give one result.
/// @return A vector whose length is the angle in radians, from 0 to pi.
template <detail::HasRealEntries Derived>
Eigen::Vector3<typename Derived::Scalar> rotation_vector(
    const Eigen::QuaternionBase<Derived>& rotation) {
  using Scalar = typename Derived::Scalar;
  using std::atan2, std::sqrt;
  const Scalar sign = rotation.w() < 0 ? -1 : 1;
  const Scalar cosine = sign * rotation.w();
  const Scalar sine_squared = rotation.vec().squaredNorm();
  // With t = sine / cosine, atan(t) / t = 1 - t^2 / 3 + O(t^4) needs no root.
  if (sine_squared <= Eigen::NumTraits<Scalar>::epsilon() * cosine * cosine)
    return 2 * sign / cosine * (1 - sine_squared / (3 * cosine * cosine)) * rotation.vec();
  const Scalar sine = sqrt(sine_squared);
  return 2 * sign * atan2(sine, cosine) / sine * rotation.vec();
}

/// The rotation vector of a rotation matrix: its axis times its angle.
///
/// @param rotation A 3 x 3 rotation matrix, of a fixed or a run-time size.
/// @return A vector whose length is the angle in radians, from 0 to pi.
/// @throws std::invalid_argument if the matrix is not 3 x 3.
template <detail::HasRealEntries Derived>
Eigen::Vector3<typename Derived::Scalar> rotation_vector(
    const Eigen::MatrixBase<Derived>& rotation) {
  using Scalar = typename Derived::Scalar;
  detail::require(rotation.rows() == 3 && rotation.cols() == 3,
                  "rotation_vector needs a 3 x 3 matrix, but the rotation is ", rotation.rows(),
                  " x ", rotation.cols());
  return rotation_vector(Eigen::Quaternion<Scalar>(Eigen::Matrix3<Scalar>(rotation)));
}

/// The rotation about w by the angle |w|, which is the exponential on SO(3).
///
/// It is the inverse of `rotation_vector` up to a half turn. Its derivative is right also at 0.
///
/// @param w A vector of three entries, of a fixed or a run-time size, in radians.
/// @return A unit quaternion.
/// @throws std::invalid_argument if w has not three entries.
template <detail::HasRealEntries Derived>
Eigen::Quaternion<typename Derived::Scalar> rotation_from_vector(
    const Eigen::MatrixBase<Derived>& w) {
  using Scalar = typename Derived::Scalar;
  using std::cos, std::sin, std::sqrt;
  detail::require(w.size() == 3, "rotation_from_vector needs three entries, but w is ", w.rows(),
                  " x ", w.cols());
  const Eigen::Vector3<Scalar> v = w.reshaped(3, 1);
  const auto quaternion = [&](const Scalar& real, const Scalar& factor) {
    return Eigen::Quaternion<Scalar>(real, factor * v.x(), factor * v.y(), factor * v.z());
  };
  const Scalar angle_squared = v.squaredNorm();
  // The series of cos(a / 2) and sin(a / 2) / a need no root.
  if (angle_squared <= Eigen::NumTraits<Scalar>::epsilon())
    return quaternion(1 - angle_squared / 8, (1 - angle_squared / 24) / 2);
  const Scalar angle = sqrt(angle_squared);
  return quaternion(cos(angle / 2), sin(angle / 2) / angle);
}

}  // namespace rattleopt
