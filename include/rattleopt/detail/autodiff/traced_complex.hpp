// A complex number whose two parts are traced. std::complex is not specified for such parts.
#pragma once

#include "rattleopt/detail/autodiff/traced.hpp"

namespace rattleopt::detail {

template <std::floating_point Real>
class TracedComplex {
  using Part = Traced<Real>;
  using Self = const TracedComplex&;

 public:
  TracedComplex() = default;
  TracedComplex(const Part& re, const Part& im = {}) : re_(re), im_(im) {}
  TracedComplex(std::complex<Real> constant) : re_(constant.real()), im_(constant.imag()) {}
  template <class Plain>
  requires std::is_arithmetic_v<Plain> TracedComplex(Plain constant) : re_(constant) {}

  std::complex<Real> value() const { return {re_.value(), im_.value()}; }
  Part real() const { return re_; }
  Part imag() const { return im_; }

  friend TracedComplex operator+(Self z) { return z; }
  friend TracedComplex operator-(Self z) { return {-z.re_, -z.im_}; }
  friend TracedComplex operator+(Self z, Self w) { return {z.re_ + w.re_, z.im_ + w.im_}; }
  friend TracedComplex operator-(Self z, Self w) { return {z.re_ - w.re_, z.im_ - w.im_}; }
  friend TracedComplex operator*(Self z, Self w) {
    return {z.re_ * w.re_ - z.im_ * w.im_, z.re_ * w.im_ + z.im_ * w.re_};
  }
  friend TracedComplex operator/(Self z, Self w) {
    const std::complex<Real> inverse = Real(1) / w.value();
    return z * w.then(inverse, -inverse * inverse);
  }
  TracedComplex& operator+=(Self w) { return *this = *this + w; }
  TracedComplex& operator-=(Self w) { return *this = *this - w; }
  TracedComplex& operator*=(Self w) { return *this = *this * w; }
  TracedComplex& operator/=(Self w) { return *this = *this / w; }
  friend bool operator==(Self z, Self w) { return z.value() == w.value(); }
  friend std::ostream& operator<<(std::ostream& stream, Self z) { return stream << z.value(); }

  friend Part real(Self z) { return z.re_; }
  friend Part imag(Self z) { return z.im_; }
  friend TracedComplex conj(Self z) { return {z.re_, -z.im_}; }
  friend Part abs(Self z) { return hypot(z.re_, z.im_); }
  friend Part abs2(Self z) { return abs2(z.re_) + abs2(z.im_); }
  friend Part norm(Self z) { return abs2(z); }
  friend Part arg(Self z) { return atan2(z.im_, z.re_); }

  friend TracedComplex exp(Self z) { return z.then(std::exp(z.value()), std::exp(z.value())); }
  friend TracedComplex log(Self z) { return z.then(std::log(z.value()), Real(1) / z.value()); }
  friend TracedComplex sin(Self z) { return z.then(std::sin(z.value()), std::cos(z.value())); }
  friend TracedComplex cos(Self z) { return z.then(std::cos(z.value()), -std::sin(z.value())); }
  friend TracedComplex sqrt(Self z) {
    return z.then(std::sqrt(z.value()), Real(0.5) / std::sqrt(z.value()));
  }
  /// The power with a constant, real exponent.
  friend TracedComplex pow(Self z, Real power) {
    if (power == 0 || power == 1) return power == 0 ? TracedComplex(1) : z;
    return z.then(std::pow(z.value(), power), power * std::pow(z.value(), power - 1));
  }

 private:
  /// An analytic function, by its value and its derivative.
  TracedComplex then(std::complex<Real> value, std::complex<Real> slope) const {
    return {Part::join(value.real(), re_, slope.real(), im_, -slope.imag()),
            Part::join(value.imag(), re_, slope.imag(), im_, slope.real())};
  }

  Part re_, im_;
};

// A traced real and a plain complex number have no class whose friends would serve them.
#define RATTLEOPT_MIXED(sign)                                                             \
  template <std::floating_point Real>                                                     \
  TracedComplex<Real> operator sign(const Traced<Real>& x, const std::complex<Real>& z) { \
    return TracedComplex<Real>(x) sign TracedComplex<Real>(z);                            \
  }                                                                                       \
  template <std::floating_point Real>                                                     \
  TracedComplex<Real> operator sign(const std::complex<Real>& z, const Traced<Real>& x) { \
    return TracedComplex<Real>(z) sign TracedComplex<Real>(x);                            \
  }
RATTLEOPT_MIXED(+)
RATTLEOPT_MIXED(-)
RATTLEOPT_MIXED(*)
RATTLEOPT_MIXED(/)
#undef RATTLEOPT_MIXED

}  // namespace rattleopt::detail
