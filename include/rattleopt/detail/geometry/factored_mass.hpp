// What the masses that are given as a matrix share.
#pragma once

#include "rattleopt/detail/geometry/mass_operator.hpp"
#include "rattleopt/detail/linear_algebra/cholesky.hpp"

namespace rattleopt::detail {

template <class Derived, class Real = typename Derived::RealScalar>
void require_hermitian(std::string_view name, const Derived& matrix) {
  require(matrix.rows() == matrix.cols() && matrix.rows() > 0, name, " must be square, but is ",
          matrix.rows(), " x ", matrix.cols());
  const Real asymmetry = asymmetry_of(matrix);
  require(is_finite(asymmetry), name, " has an entry that is not finite");
  require(asymmetry <= 1024 * epsilon<Real> * matrix.cwiseAbs().sum(), name,
          " must be symmetric, but differs from its transpose by ", asymmetry);
}

/// A mass held as a Cholesky factor, which copies share.
template <class Stored, class Solver = void>
class FactoredMass : public MatrixMass<typename Stored::Scalar> {
 public:
  explicit FactoredMass(const Stored& matrix) : order_(matrix.rows()) {
    require_hermitian("the mass matrix", matrix);
    const auto factor = std::make_shared<Cholesky<Stored, Solver>>();
    const bool definite = factor->factor(matrix, Vector<typename Stored::RealScalar>::Zero(order_));
    require(!factor->has_failed(), "there is not enough memory to factor the mass matrix");
    require(definite, "the mass matrix is not positive definite",
            std::is_void_v<Solver> ? "" : ", or the solver has failed on it");
    factor_ = factor;
  }

  Index order() const { return order_; }

  template <class In, class Out>
  void solve(const Eigen::MatrixBase<In>& p, Eigen::MatrixBase<Out>& v) const {
    if constexpr (std::same_as<typename In::Scalar, typename Stored::Scalar>)
      factor_->solve(v = p);
    else
      solve_parts([&](auto& parts) { factor_->solve(parts); }, v = p);
  }

 private:
  Index order_;
  std::shared_ptr<const Cholesky<Stored, Solver>> factor_;
};

}  // namespace rattleopt::detail
