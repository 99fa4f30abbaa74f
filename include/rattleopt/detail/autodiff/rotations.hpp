// Eigen's rotations and reflections, with traced numbers.
#pragma once

#include <Eigen/Householder>

#include "rattleopt/detail/autodiff/poses.hpp"
#include "rattleopt/detail/autodiff/products.hpp"

namespace rattleopt::detail {

/// The angle and the axis have no derivative at the identity, but their product has. So they are
/// taken at a negligible distance from it, where the chain rule gives that derivative.
template <class Real>
void set_angle_and_axis(Eigen::AngleAxis<Traced<Real>>& turn, Eigen::Quaternion<Traced<Real>> q) {
  const Real negligible = epsilon<Real> * epsilon<Real> * std::abs(q.w().value());
  if (q.vec().cwiseAbs().maxCoeff() < negligible) q.x() += 2 * negligible;
  const Traced<Real> sine = hypot(q.x(), q.y(), q.z());
  const Real sign = q.w() < 0 ? -1 : 1;  // abs would lose the slope at a half turn
  turn.angle() = 2 * atan2(sine, sign * q.w());
  turn.axis() = q.vec() / (sign * sine);
}

/// Eigen applies a `HouseholderSequence` in a workspace of the sequence's own scalars. This class
/// reaches the reflections, which are protected there.
template <class Sequence>
struct Reflections : Sequence {
  explicit Reflections(const Sequence& sequence) : Sequence(sequence) {}

  template <class Right>
  auto times(const Right& right) const {
    Matrix<TracedScalar<CommonScalar<Sequence, Right>>> x = right;
    for (Index step = 0; step < this->length(); ++step) {
      const Index k = this->m_reverse ? step : this->length() - 1 - step;
      Vector<typename Sequence::Scalar> normal(this->essentialVector(k).size() + 1);
      normal << 1, this->essentialVector(k);
      auto rows = x.bottomRows(normal.size());
      const auto along = (normal.adjoint().lazyProduct(rows) * this->m_coeffs.coeff(k)).eval();
      rows -= normal.lazyProduct(along);
    }
    return x;
  }
};

template <class T>
concept TracedExpression = HasTrace<T> && std::derived_from<T, Eigen::MatrixBase<T>>;

template <class Vectors, class Coefficients, int Side, TracedExpression Right>
requires(!HasTrace<Vectors>) auto operator*(
    const Eigen::HouseholderSequence<Vectors, Coefficients, Side>& q, const Right& right)
    -> Eigen::Matrix<TracedScalar<CommonScalar<Vectors, Right>>, Right::RowsAtCompileTime,
                     Right::ColsAtCompileTime> {
  return Reflections(q).times(right);
}
template <TracedExpression Left, class Vectors, class Coefficients, int Side>
requires(!HasTrace<Vectors>) auto operator*(
    const Left& left, const Eigen::HouseholderSequence<Vectors, Coefficients, Side>& q)
    -> Eigen::Matrix<TracedScalar<CommonScalar<Vectors, Left>>, Left::RowsAtCompileTime,
                     Left::ColsAtCompileTime> {
  return Reflections(q.adjoint()).times(left.adjoint()).adjoint();
}

}  // namespace rattleopt::detail

namespace Eigen {

// Each conversion to an `AngleAxis` goes through this member, which has no partial specialisation.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define RATTLEOPT_ANGLE_AXIS(Real)                                                          \
  template <>                                                                               \
  template <class Derived>                                                                  \
  AngleAxis<rattleopt::detail::Traced<Real>>&                                               \
  AngleAxis<rattleopt::detail::Traced<Real>>::operator=(const QuaternionBase<Derived>& q) { \
    rattleopt::detail::set_angle_and_axis(*this, QuaternionType(q));                        \
    return *this;                                                                           \
  }
// NOLINTEND(bugprone-macro-parentheses)
RATTLEOPT_ANGLE_AXIS(float)
RATTLEOPT_ANGLE_AXIS(double)
RATTLEOPT_ANGLE_AXIS(long double)
#undef RATTLEOPT_ANGLE_AXIS

}  // namespace Eigen
