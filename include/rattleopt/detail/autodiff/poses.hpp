// Points over differentiated numbers, and the products that Eigen has only for like scalars.
#pragma once

#include <Eigen/Geometry>

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class Point, template <class> class Lifted>
struct WithScalarOf
    : std::type_identity<Eigen::Matrix<Lifted<typename Point::Scalar>, Point::RowsAtCompileTime,
                                       Point::ColsAtCompileTime,
                                       Point::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor>> {};
template <class Real, template <class> class Lifted>
struct WithScalarOf<Eigen::Quaternion<Real>, Lifted>
    : std::type_identity<Eigen::Quaternion<Lifted<Real>>> {};
template <class Real, int Dim, template <class> class Lifted>
struct WithScalarOf<Eigen::Transform<Real, Dim, Eigen::Isometry>, Lifted>
    : std::type_identity<Eigen::Transform<Lifted<Real>, Dim, Eigen::Isometry>> {};
template <class... Parts, template <class> class Lifted>
struct WithScalarOf<std::tuple<Parts...>, Lifted>
    : std::type_identity<std::tuple<typename WithScalarOf<Parts, Lifted>::type...>> {};

/// A point of the same form, with `Lifted<Scalar>` for each scalar.
template <class Point, template <class> class Lifted>
using WithScalar = typename WithScalarOf<Point, Lifted>::type;

/// Two different scalars that Eigen can multiply, of which one is a plain real number.
template <class A, class B>
concept Unlike =
    !std::same_as<A, B> &&
    (std::floating_point<A> || std::floating_point<B>)&&!(Number<A> && Number<B>)&&requires {
  typename Eigen::ScalarBinaryOpTraits<A, B>::ReturnType;
};
template <class A, class B>
using Mixed = typename Eigen::ScalarBinaryOpTraits<A, B>::ReturnType;

template <class A, Unlike<A> B>
Eigen::Quaternion<Mixed<A, B>> operator*(const Eigen::Quaternion<A>& a,
                                         const Eigen::Quaternion<B>& b) {
  return {a.w() * b.w() - a.x() * b.x() - a.y() * b.y() - a.z() * b.z(),
          a.w() * b.x() + a.x() * b.w() + a.y() * b.z() - a.z() * b.y(),
          a.w() * b.y() + a.y() * b.w() + a.z() * b.x() - a.x() * b.z(),
          a.w() * b.z() + a.z() * b.w() + a.x() * b.y() - a.y() * b.x()};
}

template <class A, Unlike<A> B, int Dim, int ModeA, int ModeB>
requires(ModeA != Eigen::Projective && ModeB != Eigen::Projective) auto operator*(
    const Eigen::Transform<A, Dim, ModeA>& a, const Eigen::Transform<B, Dim, ModeB>& b)
    -> Eigen::Transform<Mixed<A, B>, Dim, ModeA == ModeB ? ModeA : Eigen::Affine> {
  Eigen::Transform<Mixed<A, B>, Dim, ModeA == ModeB ? ModeA : Eigen::Affine> product;
  product.linear() = a.linear().lazyProduct(b.linear());
  product.translation() = a.linear().lazyProduct(b.translation()) + a.translation();
  return product;
}

/// A transform times points in columns, with or without their homogeneous coordinate.
template <class A, int Dim, int Mode, class Points>
requires Unlike<A, typename Points::Scalar> && std::derived_from<Points, Eigen::MatrixBase<Points>>
auto operator*(const Eigen::Transform<A, Dim, Mode>& a, const Points& x)
    -> Eigen::Matrix<Mixed<A, typename Points::Scalar>, Points::RowsAtCompileTime,
                     Points::ColsAtCompileTime> {
  if constexpr (Points::RowsAtCompileTime == Dim + 1)
    return a.matrix().lazyProduct(x);
  else
    return a.linear().lazyProduct(x) + a.translation().replicate(1, x.cols());
}

template <class Rotation, class Right>
concept RotatesUnlike = Unlike<typename Rotation::Scalar, typename Right::Scalar>;

template <class Rotation, class Right, int Cols>
struct RotatedUnlike {
  using ReturnType =
      Eigen::Matrix<Mixed<typename Rotation::Scalar, typename Right::Scalar>, Rotation::Dim, Cols>;

  static ReturnType run(const Rotation& rotation, const Right& right) {
    return rotation.toRotationMatrix() * right;
  }
};

}  // namespace rattleopt::detail

namespace Eigen::internal {

template <class Rotation, class Right>
requires rattleopt::detail::RotatesUnlike<Rotation, Right>
struct rotation_base_generic_product_selector<Rotation, Right, true>
    : rattleopt::detail::RotatedUnlike<Rotation, Right, 1> {
};
template <class Rotation, class Right>
requires rattleopt::detail::RotatesUnlike<Rotation, Right>
struct rotation_base_generic_product_selector<Rotation, Right, false>
    : rattleopt::detail::RotatedUnlike<Rotation, Right, Right::ColsAtCompileTime> {
};

}  // namespace Eigen::internal
