// A number that records on a tape how it was computed, and the functions of <cmath> on it.
#pragma once

#include <cmath>
#include <compare>
#include <limits>
#include <numbers>
#include <ostream>
#include <type_traits>

#include "rattleopt/autodiff/tape.hpp"

/// Compilers would call the arithmetic below, and pass its operands through memory.
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define RATTLEOPT_INLINE [[gnu::always_inline]]
#else
#define RATTLEOPT_INLINE
#endif

namespace rattleopt::detail {

[[noreturn]] RATTLEOPT_RARE inline void refuse_nesting() {
  refuse("an autodiff function inside another has mixed their numbers. Pass the outer ones on as ",
         "constants, with value()");
}

/// The tape of an operation on numbers from these two, each of which is null for a constant.
template <class Real>
Tape<Real>* shared_tape(Tape<Real>* a, Tape<Real>* b) {
  if (a != b && a != nullptr && b != nullptr) refuse_nesting();
  return a != nullptr ? a : b;
}

/// Its differential is `weight` times that of a node. So a function of one argument only changes
/// the weight, and only two traced numbers that meet make a node. A constant has no tape.
template <std::floating_point Real>
class Traced {
  using Self = const Traced&;

 public:
  Traced() = default;
  template <class Plain>
  requires std::is_arithmetic_v<Plain> Traced(Plain constant)
      : value_(static_cast<Real>(constant)) {}
  Traced(Real value, Tape<Real>* tape, Node node, Real weight = 1)
      : value_(value), weight_(weight), tape_(tape), node_(node) {}

  [[nodiscard]] Real value() const { return value_; }
  [[nodiscard]] Real weight() const { return weight_; }
  [[nodiscard]] Tape<Real>* tape() const { return tape_; }
  [[nodiscard]] Node node() const { return node_; }

  /// A function of two numbers, by its value and its slopes.
  RATTLEOPT_INLINE static Traced join(Real value, Self x, Real by_x, Self y, Real by_y) {
    if (y.tape_ == nullptr) return x.then(value, by_x);
    if (x.tape_ != y.tape_) {
      if (x.tape_ != nullptr) refuse_nesting();
      return y.then(value, by_y);
    }
    const Real from_x = by_x * x.weight_;
    const Real from_y = by_y * y.weight_;
    if (x.node_ == y.node_) return {value, x.tape_, x.node_, from_x + from_y};
    return {value, x.tape_, x.tape_->join(x.node_, from_x, y.node_, from_y)};
  }

  friend Traced operator+(Self x) { return x; }
  friend Traced operator-(Self x) { return x.then(-x.value_, -1); }
  RATTLEOPT_INLINE friend Traced operator+(Self x, Self y) {
    return join(x.value_ + y.value_, x, 1, y, 1);
  }
  RATTLEOPT_INLINE friend Traced operator-(Self x, Self y) {
    return join(x.value_ - y.value_, x, 1, y, -1);
  }
  RATTLEOPT_INLINE friend Traced operator*(Self x, Self y) {
    if (x.is_constant_zero() || y.is_constant_zero()) return x.value_ * y.value_;
    return join(x.value_ * y.value_, x, y.value_, y, x.value_);
  }
  RATTLEOPT_INLINE friend Traced operator/(Self x, Self y) {
    const Real quotient = x.value_ / y.value_;
    const Real inverse = 1 / y.value_;
    return join(quotient, x, inverse, y, -quotient * inverse);
  }
  RATTLEOPT_INLINE Traced& operator+=(Self y) { return *this = *this + y; }
  RATTLEOPT_INLINE Traced& operator-=(Self y) { return *this = *this - y; }
  RATTLEOPT_INLINE Traced& operator*=(Self y) { return *this = *this * y; }
  RATTLEOPT_INLINE Traced& operator/=(Self y) { return *this = *this / y; }

  friend bool operator==(Self x, Self y) { return std::is_eq(x <=> y); }
  friend std::partial_ordering operator<=>(Self x, Self y) {
    if (y.value_ == 0) x.note_if_zero(&Tape<Real>::tie_at_zero);
    if (x.value_ == 0) y.note_if_zero(&Tape<Real>::tie_at_zero);
    return x.value_ <=> y.value_;
  }
  friend bool isfinite(Self x) { return is_finite(x.value_); }
  friend bool isnan(Self x) { return is_nan(x.value_); }
  friend bool isinf(Self x) { return is_infinite(x.value_); }
  friend bool signbit(Self x) { return std::signbit(x.value_); }
  friend std::ostream& operator<<(std::ostream& stream, Self x) { return stream << x.value_; }

  // At a kink, abs and hypot have the slope 0, and a tie goes to the first argument.
  friend Traced abs(Self x) {
    return x.then(std::abs(x.value_), x.value_ == 0 ? 0 : std::copysign(Real(1), x.value_));
  }
  friend Traced fabs(Self x) { return abs(x); }
  friend Traced(min)(Self x, Self y) { return y < x ? y : x; }
  friend Traced(max)(Self x, Self y) { return x < y ? y : x; }
  friend Traced fmin(Self x, Self y) { return isnan(x) || y < x ? y : x; }
  friend Traced fmax(Self x, Self y) { return isnan(x) || x < y ? y : x; }
  friend Traced fdim(Self x, Self y) { return x <= y ? Traced(0) : x - y; }
  friend Traced fma(Self x, Self y, Self z) { return x * y + z; }
  friend Traced copysign(Self x, Self sign) { return signbit(x) == signbit(sign) ? x : -x; }
  friend Traced floor(Self x) { return std::floor(x.value_); }
  friend Traced ceil(Self x) { return std::ceil(x.value_); }
  friend Traced round(Self x) { return std::round(x.value_); }
  friend Traced trunc(Self x) { return std::trunc(x.value_); }
  friend Traced fmod(Self x, Self y) {
    const Real rest = std::fmod(x.value_, y.value_);
    return join(rest, x, 1, y, -std::round((x.value_ - rest) / y.value_));
  }
  friend Traced ldexp(Self x, int exponent) {
    return x.then(std::ldexp(x.value_, exponent), std::ldexp(Real(1), exponent));
  }
  friend Traced abs2(Self x) { return x.then(x.value_ * x.value_, 2 * x.value_); }
  friend Traced real(Self x) { return x; }
  friend Traced conj(Self x) { return x; }
  friend Traced imag(Self /*x*/) { return 0; }

  friend Traced sqrt(Self x) {
    x.note_if_zero(&Tape<Real>::root_of_zero);
    return x.by_result(std::sqrt(x.value_), [](Real y) { return 1 / (2 * y); });
  }
  friend Traced cbrt(Self x) {
    return x.by_result(std::cbrt(x.value_), [](Real y) { return 1 / (3 * y * y); });
  }
  friend Traced hypot(Self x, Self y) {
    const Real length = std::hypot(x.value_, y.value_);
    if (length == 0) (x.tape_ != nullptr ? x : y).note_if_zero(&Tape<Real>::root_of_zero);
    return join(length, x, length == 0 ? 0 : x.value_ / length, y,
                length == 0 ? 0 : y.value_ / length);
  }
  friend Traced hypot(Self x, Self y, Self z) { return hypot(hypot(x, y), z); }
  friend Traced pow(Self x, Self y) {
    if (y.tape_ == nullptr && y.value_ == 2) return abs2(x);
    const Real power = std::pow(x.value_, y.value_);
    const Real by_base = y.value_ == 0 ? 0 : y.value_ * std::pow(x.value_, y.value_ - 1);
    return join(power, x, x.weight_ == 0 ? 0 : by_base, y,
                y.tape_ == nullptr || power == 0 ? 0 : power * std::log(x.value_));
  }

  friend Traced exp(Self x) {
    return x.by_result(std::exp(x.value_), [](Real y) { return y; });
  }
  friend Traced exp2(Self x) {
    return x.by_result(std::exp2(x.value_), [](Real y) { return y * ln2; });
  }
  friend Traced expm1(Self x) { return x.then(std::expm1(x.value_), std::exp(x.value_)); }
  friend Traced log(Self x) { return x.then(std::log(x.value_), 1 / x.value_); }
  friend Traced log2(Self x) { return x.then(std::log2(x.value_), 1 / (x.value_ * ln2)); }
  friend Traced log10(Self x) {
    return x.then(std::log10(x.value_), std::numbers::log10e_v<Real> / x.value_);
  }
  friend Traced log1p(Self x) { return x.then(std::log1p(x.value_), 1 / (1 + x.value_)); }

  friend Traced sin(Self x) { return x.then(std::sin(x.value_), std::cos(x.value_)); }
  friend Traced cos(Self x) { return x.then(std::cos(x.value_), -std::sin(x.value_)); }
  friend Traced tan(Self x) {
    return x.by_result(std::tan(x.value_), [](Real y) { return 1 + y * y; });
  }
  friend Traced asin(Self x) {
    return x.steeply(std::asin(x.value_), 1 / std::sqrt(x.one_less_square()));
  }
  friend Traced acos(Self x) {
    return x.steeply(std::acos(x.value_), -1 / std::sqrt(x.one_less_square()));
  }
  friend Traced atan(Self x) { return x.then(std::atan(x.value_), 1 / (1 + x.value_ * x.value_)); }
  friend Traced atan2(Self y, Self x) {
    const Real length = std::hypot(x.value_, y.value_);
    return join(std::atan2(y.value_, x.value_), y, x.value_ / length / length, x,
                -y.value_ / length / length);
  }

  friend Traced sinh(Self x) { return x.then(std::sinh(x.value_), std::cosh(x.value_)); }
  friend Traced cosh(Self x) { return x.then(std::cosh(x.value_), std::sinh(x.value_)); }
  friend Traced tanh(Self x) {
    return x.then(std::tanh(x.value_), 1 / (std::cosh(x.value_) * std::cosh(x.value_)));
  }
  friend Traced asinh(Self x) {
    return x.then(std::asinh(x.value_), 1 / std::hypot(Real(1), x.value_));
  }
  friend Traced acosh(Self x) {
    return x.steeply(std::acosh(x.value_), 1 / (std::sqrt(x.value_ - 1) * std::sqrt(x.value_ + 1)));
  }
  friend Traced atanh(Self x) { return x.then(std::atanh(x.value_), 1 / x.one_less_square()); }

  friend Traced erf(Self x) { return x.then(std::erf(x.value_), x.bell()); }
  friend Traced erfc(Self x) { return x.then(std::erfc(x.value_), -x.bell()); }
  friend Traced lgamma(Self x) { return x.then(std::lgamma(x.value_), digamma(x.value_)); }
  friend Traced tgamma(Self x) {
    return x.by_result(std::tgamma(x.value_), [&](Real y) { return y * digamma(x.value_); });
  }

 private:
  static constexpr Real ln2 = std::numbers::ln2_v<Real>;

  [[nodiscard]] Traced then(Real value, Real slope) const {
    return {value, tape_, node_, slope * weight_};
  }
  template <class Slope>
  [[nodiscard]] Traced by_result(Real value, const Slope& slope) const {
    return steeply(value, slope(value));
  }
  /// For a slope that can be infinite. It does not matter if the number does not move.
  [[nodiscard]] Traced steeply(Real value, Real slope) const {
    return then(value, weight_ == 0 ? 0 : slope);
  }
  void note_if_zero(bool Tape<Real>::*event) const {
    if (value_ == 0 && tape_ != nullptr) [[unlikely]]
      tape_->*event = true;
  }
  [[nodiscard]] bool is_constant_zero() const { return tape_ == nullptr && value_ == 0; }

  [[nodiscard]] Real one_less_square() const { return (1 - value_) * (1 + value_); }
  [[nodiscard]] Real bell() const {
    return 2 * std::numbers::inv_sqrtpi_v<Real> * std::exp(-value_ * value_);
  }

  /// By reflection, recurrence and the asymptotic series (Abramowitz and Stegun, 6.3.5 to 6.3.18).
  static Real digamma(Real x) {
    constexpr Real pi = std::numbers::pi_v<Real>;
    constexpr Real large = 32;  // from where five terms of the series are exact to rounding
    if (x < 0) return digamma(1 - x) - pi / std::tan(pi * x);
    Real sum = 0;
    while (x < large) sum -= 1 / std::exchange(x, x + 1);
    const Real y = 1 / (x * x);
    return sum + std::log(x) - 1 / (2 * x) -
           y * (Real(1) / 12 -
                y * (Real(1) / 120 - y * (Real(1) / 252 - y * (Real(1) / 240 - y / 132))));
  }

  Real value_ = 0;
  Real weight_ = 0;
  Tape<Real>* tape_ = nullptr;
  Node node_ = 0;
};

}  // namespace rattleopt::detail

template <class Real>
struct std::numeric_limits<rattleopt::detail::Traced<Real>> : std::numeric_limits<Real> {};
