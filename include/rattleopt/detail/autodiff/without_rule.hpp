// Eigen's decompositions that have no rule here. They are traced through, with a warning.
#pragma once

#include <Eigen/Eigenvalues>

#include "rattleopt/detail/autodiff/scalars.hpp"

#define RATTLEOPT_RISK(name)                                                                   \
  "rattleopt: autodiff has no rule for " name                                                  \
  ". Eigen skips work on exact zeros, so the gradient can be wrong at a diagonal, triangular " \
  "or singular matrix. Use check_gradient there, or an operation that the guide lists."
#define RATTLEOPT_RISKY(name) [[deprecated(RATTLEOPT_RISK(name))]]

namespace rattleopt::detail {

/// Alignment means nothing to traced numbers, so this type can ask for Eigen's own algorithm.
template <class M>
using Unruled = Eigen::Matrix<typename M::Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime,
                              static_cast<int>(M::Options) | Eigen::DontAlign,
                              M::MaxRowsAtCompileTime, M::MaxColsAtCompileTime>;

template <class M>
inline constexpr bool is_ruled = false;
template <class Scalar, int Rows, int Cols, int Options, int MostRows, int MostCols>
inline constexpr bool is_ruled<Eigen::Matrix<Scalar, Rows, Cols, Options, MostRows, MostCols>> =
    is_traced<Scalar> && (Options & Eigen::DontAlign) == 0;

/// A matrix of traced numbers, for which the decompositions of this folder stand in for Eigen's.
template <class M>
concept Ruled = is_ruled<M>;

#if __has_cpp_attribute(gnu::warning)
/// A deprecation is not shown where only Eigen's headers name a thing, but this is.
[[gnu::warning(RATTLEOPT_RISK("eigenvalues() of a general matrix")), gnu::noinline]]
#endif
inline bool
warn_of_eigenvalues() {
  const volatile bool kept = false;  // or the call would be dropped, and the warning with it
  return kept;
}

}  // namespace rattleopt::detail

namespace Eigen {

// NOLINTBEGIN(bugprone-macro-parentheses, readability-identifier-naming): Eigen's names
#define RATTLEOPT_WITHOUT_RULE(Name)                           \
  template <rattleopt::detail::Ruled M>                        \
  class Name<M> : public Name<rattleopt::detail::Unruled<M>> { \
   public:                                                     \
    template <class... Arguments>                              \
    RATTLEOPT_RISKY(#Name)                                     \
    explicit Name(const Arguments&... arguments)               \
        : Name<rattleopt::detail::Unruled<M>>(arguments...) {} \
  };
RATTLEOPT_WITHOUT_RULE(EigenSolver)
RATTLEOPT_WITHOUT_RULE(ComplexEigenSolver)
RATTLEOPT_WITHOUT_RULE(GeneralizedEigenSolver)
RATTLEOPT_WITHOUT_RULE(GeneralizedSelfAdjointEigenSolver)
RATTLEOPT_WITHOUT_RULE(RealSchur)
RATTLEOPT_WITHOUT_RULE(ComplexSchur)
RATTLEOPT_WITHOUT_RULE(RealQZ)
RATTLEOPT_WITHOUT_RULE(HessenbergDecomposition)
RATTLEOPT_WITHOUT_RULE(Tridiagonalization)
#undef RATTLEOPT_WITHOUT_RULE

// The user's own code destroys these, so the warning is shown there.
#define RATTLEOPT_WITHOUT_RULE(Name, call)                                            \
  template <class Derived>                                                            \
  requires rattleopt::detail::Ruled<typename Derived::PlainObject>                    \
  class Name<Derived> : public Derived::PlainObject {                                 \
   public:                                                                            \
    explicit Name(const Derived& matrix, const auto&... arguments)                    \
        : Derived::PlainObject(                                                       \
              rattleopt::detail::Unruled<typename Derived::PlainObject>(matrix).call( \
                  arguments...)) {}                                                   \
    RATTLEOPT_RISKY("the matrix function " #call) ~Name() {}                          \
  };
RATTLEOPT_WITHOUT_RULE(MatrixSquareRootReturnValue, sqrt)
RATTLEOPT_WITHOUT_RULE(MatrixLogarithmReturnValue, log)
RATTLEOPT_WITHOUT_RULE(MatrixPowerReturnValue, pow)
RATTLEOPT_WITHOUT_RULE(MatrixFunctionReturnValue, matrixFunction)
#undef RATTLEOPT_WITHOUT_RULE
// NOLINTEND(bugprone-macro-parentheses, readability-identifier-naming)

namespace internal {

template <class Derived>
requires rattleopt::detail::Ruled<typename Derived::PlainObject>
struct eigenvalues_selector<Derived, false> {
  static typename MatrixBase<Derived>::EigenvaluesReturnType run(
      const MatrixBase<Derived>& matrix) {
    using Own = rattleopt::detail::Unruled<typename Derived::PlainObject>;
    return EigenSolver<Own>(Own(matrix), rattleopt::detail::warn_of_eigenvalues()).eigenvalues();
  }
};

}  // namespace internal
}  // namespace Eigen
