// Forward differentiation: a number with its derivatives in a fixed number of directions.
#pragma once

#include <compare>

#include "rattleopt/detail/autodiff/elementary.hpp"
#include "rattleopt/detail/utility/lanes.hpp"

namespace rattleopt::detail {

/// Set when this thread takes the square root of a dual 0, after which a branch may have lost a
/// derivative. Each reader clears it just before it evaluates a residual, so it carries no state
/// from call to call.
inline thread_local bool dual_root_of_zero = false;

template <class T>
concept Arithmetic = std::is_arithmetic_v<T>;

/// Eigen's `AutoDiffScalar` lacks half of these functions, and returns expressions that refer to
/// temporaries, which a generic lambda would keep in an `auto` variable.
template <std::floating_point Real, int Directions>
class Dual : public Elementary<Dual<Real, Directions>, Real> {
  using Self = const Dual&;

 public:
  using Slopes = Eigen::Array<Real, Directions, 1, Eigen::ColMajor | Eigen::DontAlign>;

  Dual() : Dual(0) {}
  Dual(Arithmetic auto constant) : value_(static_cast<Real>(constant)), slopes_(Slopes::Zero()) {}
  template <class Derived>
  RATTLEOPT_FLATTEN Dual(Real value, const Eigen::ArrayBase<Derived>& slopes)
      : value_(value), slopes_(slopes) {}

  Real value() const { return value_; }
  const Slopes& slopes() const { return slopes_; }
  Slopes& slopes() { return slopes_; }

  RATTLEOPT_FLATTEN static Dual join(Real value, Self x, Real by_x, Self y, Real by_y) {
    return {value, by_x * x.slopes_ + by_y * y.slopes_};
  }
  RATTLEOPT_FLATTEN Dual then(Real value, Real slope) const { return {value, slope * slopes_}; }
  Dual steeply(Real value, Real slope) const {
    return then(value, is_finite(slope) || moves() ? slope : 0);
  }
  bool moves() const {
    return std::any_of(slopes_.data(), slopes_.data() + Directions, [](Real x) { return x != 0; });
  }
  bool is_constant() const { return !moves(); }
  void note_root() const {
    if (value_ == 0) dual_root_of_zero = true;
  }

  friend Dual operator+(Self x) { return x; }
  RATTLEOPT_FLATTEN friend Dual operator-(Self x) { return {-x.value_, -x.slopes_}; }
  RATTLEOPT_FLATTEN friend Dual operator+(Self x, Self y) {
    return {x.value_ + y.value_, x.slopes_ + y.slopes_};
  }
  RATTLEOPT_FLATTEN friend Dual operator-(Self x, Self y) {
    return {x.value_ - y.value_, x.slopes_ - y.slopes_};
  }
  RATTLEOPT_FLATTEN friend Dual operator*(Self x, Self y) {
    return join(x.value_ * y.value_, x, y.value_, y, x.value_);
  }
  RATTLEOPT_FLATTEN friend Dual operator/(Self x, Self y) {
    const Real quotient = x.value_ / y.value_;
    const Real inverse = 1 / y.value_;
    return join(quotient, x, inverse, y, -quotient * inverse);
  }

  // A plain operand has no slopes to multiply.
  RATTLEOPT_FLATTEN friend Dual operator+(Self x, Arithmetic auto c) {
    return {x.value_ + Real(c), x.slopes_};
  }
  RATTLEOPT_FLATTEN friend Dual operator+(Arithmetic auto c, Self x) { return x + c; }
  RATTLEOPT_FLATTEN friend Dual operator-(Self x, Arithmetic auto c) { return x + -Real(c); }
  RATTLEOPT_FLATTEN friend Dual operator-(Arithmetic auto c, Self x) { return -x + c; }
  RATTLEOPT_FLATTEN friend Dual operator*(Self x, Arithmetic auto c) {
    return x.then(x.value_ * Real(c), Real(c));
  }
  RATTLEOPT_FLATTEN friend Dual operator*(Arithmetic auto c, Self x) { return x * c; }
  RATTLEOPT_FLATTEN friend Dual operator/(Self x, Arithmetic auto c) {
    return x.then(x.value_ / Real(c), 1 / Real(c));
  }

  RATTLEOPT_FLATTEN Dual& operator+=(const auto& y) { return *this = *this + y; }
  RATTLEOPT_FLATTEN Dual& operator-=(const auto& y) { return *this = *this - y; }
  RATTLEOPT_FLATTEN Dual& operator*=(const auto& y) { return *this = *this * y; }
  RATTLEOPT_FLATTEN Dual& operator/=(const auto& y) { return *this = *this / y; }

  friend bool operator==(Self x, Self y) { return x.value_ == y.value_; }
  friend std::partial_ordering operator<=>(Self x, Self y) { return x.value_ <=> y.value_; }

 private:
  Real value_;
  Slopes slopes_;
};

template <class T>
inline constexpr bool is_dual = false;
template <class Real, int Directions>
inline constexpr bool is_dual<Dual<Real, Directions>> = true;

template <class Left, class Right>
concept EitherIsDual = is_dual<typename Left::Scalar> || is_dual<typename Right::Scalar>;

}  // namespace rattleopt::detail

template <class Real, int Directions>
struct std::numeric_limits<rattleopt::detail::Dual<Real, Directions>> : std::numeric_limits<Real> {
};

namespace Eigen {

template <class Plain, int Directions>
struct NumTraits<rattleopt::detail::Dual<Plain, Directions>> : NumTraits<Plain> {
  using Real = rattleopt::detail::Dual<Plain, Directions>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = Plain;
  // A high cost makes Eigen evaluate a part of an expression once, and keeps its loops rolled.
  enum { RequireInitialization = 1, ReadCost = 4, AddCost = 8, MulCost = 8 };
};

template <class Real, int Directions, class Operation>
struct ScalarBinaryOpTraits<rattleopt::detail::Dual<Real, Directions>, Real, Operation> {
  using ReturnType = rattleopt::detail::Dual<Real, Directions>;
};
template <class Real, int Directions, class Operation>
struct ScalarBinaryOpTraits<Real, rattleopt::detail::Dual<Real, Directions>, Operation> {
  using ReturnType = rattleopt::detail::Dual<Real, Directions>;
};

namespace internal {

/// Eigen's blocked kernels take no mixed scalars, and gain nothing on these.
template <class Left, class Right>
requires rattleopt::detail::EitherIsDual<Left, Right>
struct product_type<Left, Right> {
  static constexpr int value = Left::MaxRowsAtCompileTime == 1 && Right::MaxColsAtCompileTime == 1
                                   ? InnerProduct
                                   : CoeffBasedProductMode;
  static constexpr int ret = value;
};

}  // namespace internal
}  // namespace Eigen
