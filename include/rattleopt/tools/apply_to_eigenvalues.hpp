// A function of a symmetric matrix, such as its logarithm or its root.
#pragma once

#include "rattleopt/detail/autodiff/spectral_solvers.hpp"

namespace rattleopt {
namespace detail {

template <class Derived, class F, class Scalar = typename Derived::Scalar>
using ImageOf = Eigen::Matrix<
    std::conditional_t<is_traced<std::invoke_result_t<F&, typename Derived::RealScalar>>,
                       TracedScalar<Scalar>, Scalar>,
    Derived::RowsAtCompileTime, Derived::ColsAtCompileTime>;

}  // namespace detail

/// The matrix function U f(D) U' of x = U D U'. Its derivative is right also where eigenvalues
/// repeat.
///
/// @param x A symmetric or Hermitian matrix, plain or differentiated. Of any other square matrix,
/// the symmetric part is taken.
/// @param f A generic function of one real number.
/// @throws std::invalid_argument if x is not square.
template <class Derived, std::invocable<typename Derived::RealScalar> F>
detail::ImageOf<Derived, F> apply_to_eigenvalues(const Eigen::MatrixBase<Derived>& x, F f) {
  using Plain = detail::PlainScalar<typename Derived::Scalar>;
  detail::require(x.rows() == x.cols(), "apply_to_eigenvalues needs a square matrix, but x is ",
                  x.rows(), " x ", x.cols());
  const detail::Matrix<typename Derived::Scalar> whole = x;
  Eigen::ComputationInfo info{};
  const auto spectrum =
      detail::spectrum_of(detail::Operand<Plain>((whole + whole.adjoint()) / 2), info);
  if constexpr (detail::HasTrace<detail::ImageOf<Derived, F>>) {
    return detail::traced_function(spectrum, f);
  } else {
    auto images = spectrum->values;
    for (auto& value : images) value = static_cast<typename Derived::RealScalar>(f(value));
    return spectrum->u * images.asDiagonal() * spectrum->u.adjoint();
  }
}

}  // namespace rattleopt
