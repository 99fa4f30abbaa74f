// Eigen's classes for eigenvalues, singular values and the exponential, for traced matrices.
#pragma once

#include <Eigen/SVD>

#include "rattleopt/detail/autodiff/solvers.hpp"
#include "rattleopt/detail/autodiff/spectra.hpp"

// NOLINTBEGIN(readability-identifier-naming): Eigen's names
namespace rattleopt::detail {

/// The eigendecomposition of a Hermitian matrix.
template <class Scalar>
std::shared_ptr<const Spectrum<Scalar>> spectrum_of(Operand<Scalar> matrix,
                                                    Eigen::ComputationInfo& info) {
  const Eigen::SelfAdjointEigenSolver<Matrix<Scalar>> solver(matrix.values);
  info = solver.info();
  return std::make_shared<const Spectrum<Scalar>>(
      Spectrum<Scalar>{std::move(matrix), solver.eigenvectors(), {}, solver.eigenvalues()});
}

/// The rule needs both sets of vectors, whichever were asked for. `Options` are those of the type,
/// where Eigen 5 asks for U and V. In Eigen 3.4 they have none of those bits.
template <class Derived, class M, class Solver, unsigned Options>
class TracedSvd : public TracedSolver<Derived, M, Solver, void*, Solution::shortest> {
  using Plain = PlainScalar<typename M::Scalar>;
  static constexpr int m = M::RowsAtCompileTime;
  static constexpr int n = M::ColsAtCompileTime;
  static constexpr int k =
      m == Eigen::Dynamic || n == Eigen::Dynamic ? Eigen::Dynamic : smaller(m, n);
  static constexpr bool thin_u = (Options & Eigen::ComputeThinU) != 0;
  static constexpr bool thin_v = (Options & Eigen::ComputeThinV) != 0;

 public:
  using SingularValuesType =
      typename Eigen::internal::plain_diag_type<M, typename M::RealScalar>::type;
  using MatrixUType = Eigen::Matrix<typename M::Scalar, m, thin_u ? k : m>;
  using MatrixVType = Eigen::Matrix<typename M::Scalar, n, thin_v ? k : n>;

  TracedSvd() = default;
  TracedSvd(Index /*rows*/, Index /*cols*/, unsigned options = 0) : options_(Options | options) {}
  explicit TracedSvd(const M& matrix, unsigned options = 0) { decompose(matrix, options); }

  Derived& compute(const M& matrix) { return compute(matrix, options_); }
  Derived& compute(const M& matrix, unsigned options) {
    decompose(matrix, options);
    return static_cast<Derived&>(*this);
  }

  const MatrixUType& matrixU() const { return u_; }
  const MatrixVType& matrixV() const { return v_; }
  const SingularValuesType& singularValues() const { return values_; }
  Index diagSize() const { return values_.size(); }
  Index nonzeroSingularValues() const { return this->plain().nonzeroSingularValues(); }
  bool computeU() const { return (options_ & (Eigen::ComputeFullU | Eigen::ComputeThinU)) != 0; }
  bool computeV() const { return (options_ & (Eigen::ComputeFullV | Eigen::ComputeThinV)) != 0; }

 private:
  void decompose(const M& matrix, unsigned options) {
    options_ = Options | options;
    // A type of a fixed size has room for all its vectors.
    const bool full_u = (m != Eigen::Dynamic && !thin_u) || (options_ & Eigen::ComputeFullU) != 0;
    const bool full_v = (n != Eigen::Dynamic && !thin_v) || (options_ & Eigen::ComputeFullV) != 0;
    this->factor(matrix,
                 static_cast<unsigned>((full_u ? Eigen::ComputeFullU : Eigen::ComputeThinU) |
                                       (full_v ? Eigen::ComputeFullV : Eigen::ComputeThinV)));
    const Solver& svd = this->plain();
    Spectrum<Plain> spectrum{this->factored()->matrix, svd.matrixU(), svd.matrixV(),
                             svd.singularValues()};
    if (svd.info() != Eigen::Success)
      spectrum.values.setConstant(not_a_number<typename Solver::RealScalar>);
    const Vector<typename M::Scalar> all =
        traced_singular_triplets(std::make_shared<const Spectrum<Plain>>(spectrum));
    u_ = all.head(spectrum.u.size()).reshaped(spectrum.u.rows(), spectrum.u.cols());
    v_ = all.segment(u_.size(), spectrum.v.size()).reshaped(spectrum.v.rows(), spectrum.v.cols());
    values_ = all.tail(spectrum.values.size()).real();
  }

  unsigned options_ = Options;
  MatrixUType u_;
  MatrixVType v_;
  SingularValuesType values_;
};

}  // namespace rattleopt::detail

namespace Eigen {

template <rattleopt::detail::Ruled M, int Options>
class JacobiSVD<M, Options>
    : public rattleopt::detail::TracedSvd<JacobiSVD<M, Options>, M,
                                          JacobiSVD<rattleopt::detail::PlainOf<M>>, Options> {
 public:
  using JacobiSVD::TracedSvd::TracedSvd;
};

#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
template <rattleopt::detail::Ruled M, int Options>
class BDCSVD<M, Options>
    : public rattleopt::detail::TracedSvd<BDCSVD<M, Options>, M,
                                          BDCSVD<rattleopt::detail::PlainOf<M>>, Options> {
#else
template <rattleopt::detail::Ruled M>
class BDCSVD<M>
    : public rattleopt::detail::TracedSvd<BDCSVD<M>, M, BDCSVD<rattleopt::detail::PlainOf<M>>, 0> {
#endif
 public:
  using BDCSVD::TracedSvd::TracedSvd;

  void setSwitchSize(int /*size*/) {}  // it changes only the speed
};

template <rattleopt::detail::Ruled M>
class SelfAdjointEigenSolver<M> {
  using Plain = rattleopt::detail::PlainScalar<typename M::Scalar>;

 public:
  using MatrixType = M;
  using Scalar = typename M::Scalar;
  using RealScalar = typename M::RealScalar;
  using RealVectorType = typename internal::plain_col_type<M, RealScalar>::type;
  using EigenvectorsType = Matrix<Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime>;

  SelfAdjointEigenSolver() = default;
  explicit SelfAdjointEigenSolver(Index /*size*/) {}
  template <class Input>
  explicit SelfAdjointEigenSolver(const EigenBase<Input>& matrix, int /*options*/ = 0) {
    compute(matrix);
  }

  template <class Input>
  SelfAdjointEigenSolver& compute(const EigenBase<Input>& matrix, int /*options*/ = 0) {
    rattleopt::detail::Operand<Plain> operand{M(matrix.derived())};
    operand.mirror(Lower);
    spectrum_ = rattleopt::detail::spectrum_of(std::move(operand), info_);
    const auto pairs = rattleopt::detail::traced_eigenpairs(spectrum_);
    vectors_ = pairs.leftCols(pairs.rows());
    values_ = pairs.col(pairs.rows()).real();
    return *this;
  }
  SelfAdjointEigenSolver& computeDirect(const M& matrix, int /*options*/ = 0) {
    return compute(matrix);
  }
  SelfAdjointEigenSolver& computeFromTridiagonal(const RealVectorType& diagonal, const auto& below,
                                                 int /*options*/ = 0) {
    M matrix = diagonal.asDiagonal();
    matrix.diagonal(-1) = below;
    return compute(matrix);
  }

  const RealVectorType& eigenvalues() const { return values_; }
  const EigenvectorsType& eigenvectors() const { return vectors_; }
  ComputationInfo info() const { return info_; }
  M operatorSqrt() const {
    const auto root = [](const RealScalar& value) { return sqrt(value); };
    return rattleopt::detail::traced_function(spectrum_, root);
  }
  M operatorInverseSqrt() const {
    const auto inverse_root = [](const RealScalar& value) { return 1 / sqrt(value); };
    return rattleopt::detail::traced_function(spectrum_, inverse_root);
  }

 private:
  std::shared_ptr<const rattleopt::detail::Spectrum<Plain>> spectrum_;
  EigenvectorsType vectors_;
  RealVectorType values_;
  ComputationInfo info_ = InvalidInput;
};

/// What `exp()` of <unsupported/Eigen/MatrixFunctions> returns.
template <rattleopt::detail::HasTrace Derived>
struct MatrixExponentialReturnValue<Derived> : Derived::PlainObject {
  explicit MatrixExponentialReturnValue(const Derived& matrix)
      : Derived::PlainObject(rattleopt::detail::traced_exponential(
            rattleopt::detail::Operand<rattleopt::detail::PlainScalar<typename Derived::Scalar>>(
                matrix))) {}
};

}  // namespace Eigen
// NOLINTEND(readability-identifier-naming)
