// What the masses that are given as a matrix share.
#pragma once

#include <concepts>
#include <memory>

#include "rattleopt/geometry/mass_operator.hpp"

namespace rattleopt::detail {

template <class Derived>
void require_hermitian(std::string_view name, const Derived& matrix) {
  using Real = typename Derived::RealScalar;
  require(matrix.rows() == matrix.cols() && matrix.rows() > 0, name, " must be square, but is ",
          matrix.rows(), " x ", matrix.cols());
  const Derived adjoint = matrix.adjoint();
  const Real asymmetry = (matrix - adjoint).cwiseAbs().sum();
  require(is_finite(asymmetry), name, " has an entry that is not finite");
  require(asymmetry <= 1024 * epsilon<Real> * matrix.cwiseAbs().sum(), name,
          " must be symmetric, but differs from its transpose by ", asymmetry);
}

/// A mass held as a Cholesky factor, which copies share.
template <class Factor>
class FactoredMass : public MatrixMass<typename Factor::Scalar> {
 public:
  explicit FactoredMass(const typename Factor::MatrixType& matrix) {
    require_hermitian("the mass matrix", matrix);
    factor_ = std::make_shared<const Factor>(matrix);
    require(factor_->info() == Eigen::Success, "the mass matrix is not positive definite");
  }

  [[nodiscard]] Index order() const { return factor_->rows(); }

  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    using Entry = typename Factor::Scalar;
    if constexpr (std::same_as<typename In::Scalar, Entry>) {
      v = factor_->solve(p);
    } else {
      v.real() = Matrix<Entry>(factor_->solve(Matrix<Entry>(p.real())));
      v.imag() = Matrix<Entry>(factor_->solve(Matrix<Entry>(p.imag())));
    }
  }

 private:
  std::shared_ptr<const Factor> factor_;
};

}  // namespace rattleopt::detail
