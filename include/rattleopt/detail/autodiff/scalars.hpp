// Traced numbers as Eigen's scalars, which mix with plain ones.
#pragma once

#include "rattleopt/detail/autodiff/traced_complex.hpp"

namespace rattleopt::detail {

template <class Scalar>
struct Counterparts {
  using Plain = Scalar;
  using WithTrace = Traced<typename Eigen::NumTraits<Scalar>::Real>;
};
template <std::floating_point Real>
struct Counterparts<std::complex<Real>> {
  using Plain = std::complex<Real>;
  using WithTrace = TracedComplex<Real>;
};
template <class Real>
struct Counterparts<Traced<Real>> : Counterparts<Real> {};
template <class Real>
struct Counterparts<TracedComplex<Real>> : Counterparts<std::complex<Real>> {};

template <class Scalar>
using PlainScalar = typename Counterparts<Scalar>::Plain;
template <class Scalar>
using TracedScalar = typename Counterparts<Scalar>::WithTrace;

template <class T>
inline constexpr bool is_traced = false;
template <class Real>
inline constexpr bool is_traced<Traced<Real>> = true;
template <class Real>
inline constexpr bool is_traced<TracedComplex<Real>> = true;

/// An Eigen expression of traced numbers.
template <class T>
concept HasTrace = is_traced<typename T::Scalar>;

/// The plain scalar of an operation on these two.
template <class Left, class Right>
using CommonScalar =
    decltype(PlainScalar<typename Left::Scalar>() * PlainScalar<typename Right::Scalar>());

template <class Scalar>
struct TracedTraits : Eigen::NumTraits<Scalar> {
  using Real = Traced<typename Eigen::NumTraits<Scalar>::Real>;
  using NonInteger = TracedScalar<Scalar>;
  using Nested = NonInteger;
  using Literal = typename Eigen::NumTraits<Scalar>::Real;
  // A high cost makes Eigen evaluate a part of an expression once, and not for each use.
  enum { RequireInitialization = 1, ReadCost = 4, AddCost = 8, MulCost = 8 };
};

}  // namespace rattleopt::detail

namespace Eigen {

template <class Real>
struct NumTraits<rattleopt::detail::Traced<Real>> : rattleopt::detail::TracedTraits<Real> {};
template <class Real>
struct NumTraits<rattleopt::detail::TracedComplex<Real>>
    : rattleopt::detail::TracedTraits<std::complex<Real>> {};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define RATTLEOPT_MIXES(Own, Plain, Result)                                     \
  template <class Real, class Operation>                                        \
  struct ScalarBinaryOpTraits<rattleopt::detail::Own<Real>, Plain, Operation> { \
    using ReturnType = rattleopt::detail::Result<Real>;                         \
  };                                                                            \
  template <class Real, class Operation>                                        \
  struct ScalarBinaryOpTraits<Plain, rattleopt::detail::Own<Real>, Operation> { \
    using ReturnType = rattleopt::detail::Result<Real>;                         \
  };
// NOLINTEND(bugprone-macro-parentheses)
RATTLEOPT_MIXES(Traced, Real, Traced)
RATTLEOPT_MIXES(Traced, std::complex<Real>, TracedComplex)
RATTLEOPT_MIXES(TracedComplex, Real, TracedComplex)
RATTLEOPT_MIXES(TracedComplex, std::complex<Real>, TracedComplex)
#undef RATTLEOPT_MIXES

}  // namespace Eigen
