// The functions of <cmath> on a differentiated number, each by its value and its slopes.
#pragma once

#include <numbers>
#include <ostream>

#include "rattleopt/detail/utility/numbers.hpp"

/// Compilers would call the arithmetic below, and pass its operands through memory.
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define RATTLEOPT_INLINE [[gnu::always_inline]]
#else
#define RATTLEOPT_INLINE
#endif

namespace rattleopt::detail {

/// How far x moves when a derivative is taken beside it. A few thousand units in the last place
/// survive the rounding of the first operations. 0 has no size, and moves by less than any units
/// could make matter.
template <std::floating_point Real>
Real negligible_beside(Real x) {
  return x == 0 ? epsilon<Real> * epsilon<Real> : std::pow(epsilon<Real>, Real(0.75)) * x;
}

/// The base of a `Number` that has these members:
///
///   value()
///   then(value, slope)             a function of this number
///   steeply(value, slope)          the same, where an infinite slope counts only if it `moves()`
///   join(value, x, by_x, y, by_y)  a function of two numbers
///   is_constant()
///   note_root()                    before its square root is taken
template <class Number, std::floating_point Real>
class Elementary {
  using Self = const Number&;

 public:
  friend bool isfinite(Self x) { return is_finite(x.value()); }
  friend bool isnan(Self x) { return is_nan(x.value()); }
  friend bool isinf(Self x) { return is_infinite(x.value()); }
  friend bool signbit(Self x) { return std::signbit(x.value()); }
  friend std::ostream& operator<<(std::ostream& stream, Self x) { return stream << x.value(); }

  // At a kink, abs and hypot have the slope 0, and a tie goes to the first argument.
  friend Number abs(Self x) {
    return x.then(std::abs(x.value()), x.value() == 0 ? 0 : std::copysign(Real(1), x.value()));
  }
  friend Number fabs(Self x) { return abs(x); }
  friend Number(min)(Self x, Self y) { return y < x ? y : x; }
  friend Number(max)(Self x, Self y) { return x < y ? y : x; }
  friend Number fmin(Self x, Self y) { return isnan(x) || y < x ? y : x; }
  friend Number fmax(Self x, Self y) { return isnan(x) || x < y ? y : x; }
  friend Number fdim(Self x, Self y) { return x <= y ? Number(0) : x - y; }
  friend Number fma(Self x, Self y, Self z) { return x * y + z; }
  friend Number copysign(Self x, Self sign) { return signbit(x) == signbit(sign) ? x : -x; }
  friend Number floor(Self x) { return std::floor(x.value()); }
  friend Number ceil(Self x) { return std::ceil(x.value()); }
  friend Number round(Self x) { return std::round(x.value()); }
  friend Number trunc(Self x) { return std::trunc(x.value()); }
  friend Number fmod(Self x, Self y) {
    const Real rest = std::fmod(x.value(), y.value());
    return Number::join(rest, x, 1, y, -std::round((x.value() - rest) / y.value()));
  }
  friend Number ldexp(Self x, int exponent) {
    return x.then(std::ldexp(x.value(), exponent), std::ldexp(Real(1), exponent));
  }
  friend Number abs2(Self x) { return x.then(x.value() * x.value(), 2 * x.value()); }
  friend Number real(Self x) { return x; }
  friend Number conj(Self x) { return x; }
  friend Number imag(Self /*x*/) { return 0; }

  friend Number sqrt(Self x) {
    x.note_root();
    return by_result(x, std::sqrt(x.value()), [](Real y) { return 1 / (2 * y); });
  }
  friend Number cbrt(Self x) {
    return by_result(x, std::cbrt(x.value()), [](Real y) { return 1 / (3 * y * y); });
  }
  friend Number hypot(Self x, Self y) {
    const Real length = std::hypot(x.value(), y.value());
    if (length == 0) (x.is_constant() ? y : x).note_root();
    return Number::join(length, x, length == 0 ? 0 : x.value() / length, y,
                        length == 0 ? 0 : y.value() / length);
  }
  friend Number hypot(Self x, Self y, Self z) { return hypot(hypot(x, y), z); }
  friend Number pow(Self x, Self y) {
    if (y.is_constant() && y.value() == 2) return abs2(x);
    const Real power = std::pow(x.value(), y.value());
    const Real by_base = y.value() == 0 ? 0 : y.value() * std::pow(x.value(), y.value() - 1);
    return Number::join(power, x, x.moves() ? by_base : 0, y,
                        y.is_constant() || power == 0 ? 0 : power * std::log(x.value()));
  }

  friend Number exp(Self x) {
    return by_result(x, std::exp(x.value()), [](Real y) { return y; });
  }
  friend Number exp2(Self x) {
    return by_result(x, std::exp2(x.value()), [](Real y) { return y * ln2; });
  }
  friend Number expm1(Self x) { return x.then(std::expm1(x.value()), std::exp(x.value())); }
  friend Number log(Self x) { return x.then(std::log(x.value()), 1 / x.value()); }
  friend Number log2(Self x) { return x.then(std::log2(x.value()), 1 / (x.value() * ln2)); }
  friend Number log10(Self x) {
    return x.then(std::log10(x.value()), std::numbers::log10e_v<Real> / x.value());
  }
  friend Number log1p(Self x) { return x.then(std::log1p(x.value()), 1 / (1 + x.value())); }

  friend Number sin(Self x) { return x.then(std::sin(x.value()), std::cos(x.value())); }
  friend Number cos(Self x) { return x.then(std::cos(x.value()), -std::sin(x.value())); }
  friend Number tan(Self x) {
    return by_result(x, std::tan(x.value()), [](Real y) { return 1 + y * y; });
  }
  friend Number asin(Self x) {
    return x.steeply(std::asin(x.value()), 1 / std::sqrt(one_less_square(x.value())));
  }
  friend Number acos(Self x) {
    return x.steeply(std::acos(x.value()), -1 / std::sqrt(one_less_square(x.value())));
  }
  friend Number atan(Self x) {
    return x.then(std::atan(x.value()), 1 / (1 + x.value() * x.value()));
  }
  friend Number atan2(Self y, Self x) {
    const Real length = std::hypot(x.value(), y.value());
    return Number::join(std::atan2(y.value(), x.value()), y, x.value() / length / length, x,
                        -y.value() / length / length);
  }

  friend Number sinh(Self x) { return x.then(std::sinh(x.value()), std::cosh(x.value())); }
  friend Number cosh(Self x) { return x.then(std::cosh(x.value()), std::sinh(x.value())); }
  friend Number tanh(Self x) {
    return x.then(std::tanh(x.value()), 1 / (std::cosh(x.value()) * std::cosh(x.value())));
  }
  friend Number asinh(Self x) {
    return x.then(std::asinh(x.value()), 1 / std::hypot(Real(1), x.value()));
  }
  friend Number acosh(Self x) {
    return x.steeply(std::acosh(x.value()),
                     1 / (std::sqrt(x.value() - 1) * std::sqrt(x.value() + 1)));
  }
  friend Number atanh(Self x) {
    return x.then(std::atanh(x.value()), 1 / one_less_square(x.value()));
  }

  friend Number erf(Self x) { return x.then(std::erf(x.value()), bell(x.value())); }
  friend Number erfc(Self x) { return x.then(std::erfc(x.value()), -bell(x.value())); }
  friend Number lgamma(Self x) { return x.then(std::lgamma(x.value()), digamma(x.value())); }
  friend Number tgamma(Self x) {
    return by_result(x, std::tgamma(x.value()), [&](Real y) { return y * digamma(x.value()); });
  }

 private:
  static constexpr Real ln2 = std::numbers::ln2_v<Real>;

  static Number by_result(Self x, Real value, const auto& slope) {
    return x.steeply(value, slope(value));
  }
  static Real one_less_square(Real x) { return (1 - x) * (1 + x); }
  static Real bell(Real x) { return 2 * std::numbers::inv_sqrtpi_v<Real> * std::exp(-x * x); }

  /// The digamma function, by reflection, recurrence and the asymptotic series (Abramowitz and
  /// Stegun, 6.3.5 to 6.3.18).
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
};

}  // namespace rattleopt::detail
