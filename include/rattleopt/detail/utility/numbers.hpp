// Tests and limits of numbers that still work under a user's build settings: -ffast-math, which
// lets a compiler take every number for finite, and the macros min and max of Windows.
#pragma once

#include "rattleopt/detail/utility/standard.hpp"

#ifdef __GNUC__
/// Marks a function that runs a few times in a solve. It is compiled for size, which is quicker,
/// and so is the code that leads to a call of it.
#define RATTLEOPT_RARE [[gnu::cold, gnu::noinline]]
/// Marks a function that has many callers, and would only make them larger if it were inlined.
#define RATTLEOPT_NOINLINE [[gnu::noinline]]
#else
#define RATTLEOPT_RARE
#define RATTLEOPT_NOINLINE
#endif

namespace rattleopt::detail {

template <class Real>
inline constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
template <class Real>
inline constexpr Real infinity = std::numeric_limits<Real>::infinity();
template <class Real>
inline constexpr Real not_a_number = std::numeric_limits<Real>::quiet_NaN();
template <class T>
inline constexpr T largest = (std::numeric_limits<T>::max)();
template <class Real>
inline constexpr Real smallest_normal = (std::numeric_limits<Real>::min)();
/// A change by this share of a number is a few units in its last place.
template <class Real>
inline constexpr Real last_places = 4 * epsilon<Real>;

/// The factor between one rounding error and a bound on all those of a short computation.
template <class Real>
inline constexpr Real rounding_margin = 16;
/// A bound on the rounding of a short computation, relative to its largest term.
template <class Real>
inline constexpr Real rounding_bound = rounding_margin<Real>* epsilon<Real>;

template <class T>
constexpr T larger(T a, T b) {
  return a < b ? b : a;
}
template <class T>
constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
/// The bits of |x| as a double, which are ordered like the numbers. They pass through memory that
/// the compiler must not reason about.
template <std::floating_point Real>
std::uint64_t magnitude_bits(Real x) {
  const volatile auto bits = std::bit_cast<std::uint64_t>(static_cast<double>(x));
  return bits & (largest<std::uint64_t> >> 1U);
}
inline constexpr std::uint64_t infinity_bits = std::uint64_t{0x7FF} << 52U;

bool is_finite(std::floating_point auto x) { return magnitude_bits(x) < infinity_bits; }
bool is_nan(std::floating_point auto x) { return magnitude_bits(x) > infinity_bits; }
#else
bool is_finite(std::floating_point auto x) { return std::isfinite(x); }
bool is_nan(std::floating_point auto x) { return std::isnan(x); }
#endif

bool is_infinite(std::floating_point auto x) { return !is_finite(x) && !is_nan(x); }
template <std::floating_point Real>
bool is_normal(Real x) {
  return is_finite(x) && std::abs(x) >= smallest_normal<Real>;
}

/// Whether all the entries of an Eigen vector or matrix are finite. It must hold them itself.
bool all_finite(const auto& array) {
  return std::all_of(array.data(), array.data() + array.size(), [](const auto& entry) {
    return is_finite(std::real(entry)) && is_finite(std::imag(entry));
  });
}

}  // namespace rattleopt::detail
