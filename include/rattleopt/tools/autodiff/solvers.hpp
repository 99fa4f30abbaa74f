// Eigen's classes that solve linear systems, for traced matrices. Each decomposes the plain values.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <memory>
#include <optional>

#include "rattleopt/tools/autodiff/factors.hpp"
#include "rattleopt/tools/autodiff/without_rule.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses, readability-identifier-naming): Eigen's names
/// A member that passes its call on.
#define RATTLEOPT_PASS(name, to) \
  decltype(auto) name(const auto&... arguments) const { return this->to().name(arguments...); }

namespace rattleopt::detail {

template <class M>
using PlainOf = Matrix<PlainScalar<typename M::Scalar>>;

/// What they share. `Solver` is Eigen's class on plain numbers, and `Own` on traced ones. With a
/// `Triangle`, the matrix is Hermitian and only that part of it is read.
template <class Derived, class M, class Solver, class Own, Solution Kind, int Triangle = 0>
class TracedSolver {
 public:
  using MatrixType = M;
  using Scalar = typename M::Scalar;
  using RealScalar = typename M::RealScalar;

  TracedSolver() = default;
  explicit TracedSolver(Index /*rows*/, Index /*cols*/ = 0) {}
  template <class Input>
  explicit TracedSolver(const Eigen::EigenBase<Input>& matrix) {
    factor(matrix.derived());
  }

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& matrix) {
    const auto threshold = threshold_;
    static_cast<Derived&>(*this) = Derived();
    threshold_ = threshold;
    factor(matrix.derived());
    return static_cast<Derived&>(*this);
  }

  Derived& setThreshold(const RealScalar& threshold) {
    threshold_ = threshold.value();
    if (factored_) factored_->solver.setThreshold(*threshold_);
    return static_cast<Derived&>(*this);
  }

  template <class Right>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Right>& right) const {
    return solve_for<M::ColsAtCompileTime>(right.derived(), false);
  }
  template <class Right>
  void solveInPlace(const Eigen::MatrixBase<Right>& right) const {
    right.const_cast_derived() = solve(right).array();
  }

  struct Mirrored {
    const TracedSolver& solver;
    bool conjugates;

    template <class Right>
    [[nodiscard]] auto solve(const Eigen::MatrixBase<Right>& right) const {
      constexpr int rows = M::RowsAtCompileTime;
      if (conjugates) return solver.template solve_for<rows>(right.derived(), true);
      return solver.template solve_for<rows>(right.conjugate(), true).conjugate().eval();
    }
  };
  [[nodiscard]] Mirrored transpose() const { return {*this, false}; }
  [[nodiscard]] Mirrored adjoint() const { return {*this, true}; }

  /// Constant, or Eigen would move it into storage that it already points into.
  [[nodiscard]] const Eigen::Matrix<Scalar, M::ColsAtCompileTime, M::RowsAtCompileTime> inverse()
      const {
    return solve(PlainOf<M>::Identity(rows(), rows()));
  }
  [[nodiscard]] M reconstructedMatrix() const { return factored_->matrix.traced(); }
  [[nodiscard]] Index rows() const { return plain().rows(); }
  [[nodiscard]] Index cols() const { return plain().cols(); }

  // Small changes of the matrix leave these as they are.
  RATTLEOPT_PASS(info, plain)
  RATTLEOPT_PASS(rank, plain)
  RATTLEOPT_PASS(threshold, plain)
  RATTLEOPT_PASS(nonzeroPivots, plain)
  RATTLEOPT_PASS(dimensionOfKernel, plain)
  RATTLEOPT_PASS(isInjective, plain)
  RATTLEOPT_PASS(isSurjective, plain)
  RATTLEOPT_PASS(isInvertible, plain)
  RATTLEOPT_PASS(isPositive, plain)
  RATTLEOPT_PASS(isNegative, plain)
  RATTLEOPT_PASS(colsPermutation, plain)
  // Elimination skips nothing at a regular matrix, so it can be traced through.
  RATTLEOPT_PASS(rcond, own)
  RATTLEOPT_PASS(maxPivot, own)
  RATTLEOPT_PASS(matrixLU, own)
  RATTLEOPT_PASS(permutationP, own)
  RATTLEOPT_PASS(permutationQ, own)

 protected:
  using Plain = PlainScalar<Scalar>;

  [[nodiscard]] std::shared_ptr<const Factored<Solver>> factored() const { return factored_; }
  [[nodiscard]] const Solver& plain() const { return factored_->solver; }
  [[nodiscard]] const Own& own() const {
    if (!own_) own_ = std::make_shared<const Own>(Unruled<M>(reconstructedMatrix()));
    return *own_;
  }

  template <class Input>
  void factor(const Input& matrix, auto... options) {
    factored_ = std::make_shared<Factored<Solver>>();
    if constexpr (std::derived_from<Input, Eigen::MatrixBase<Input>>) {
      factored_->matrix = Operand<Plain>(matrix);
    } else {
      factored_->matrix = Operand<Plain>(Matrix<typename Input::Scalar>(matrix));
    }
    if constexpr (Triangle != 0) factored_->matrix.mirror(Triangle);
    if constexpr (requires { factored_->solver.setThreshold(*threshold_); }) {
      if (threshold_) factored_->solver.setThreshold(*threshold_);
    }
    factored_->solver.compute(factored_->matrix.values, options...);
    own_.reset();
  }

 private:
  template <int Rows, class Right>
  [[nodiscard]] Eigen::Matrix<Scalar, Rows, Right::ColsAtCompileTime> solve_for(
      const Right& right, bool adjoint) const {
    return traced_solve<Kind>(factored(), Operand<Plain>(right), adjoint);
  }

  std::shared_ptr<Factored<Solver>> factored_;
  std::optional<typename Solver::RealScalar> threshold_;
  mutable std::shared_ptr<const Own> own_;
};

template <template <class...> class Decomposition, class M, Solution Kind>
using TracedAs =
    TracedSolver<Decomposition<M>, M, Decomposition<PlainOf<M>>, Decomposition<Unruled<M>>, Kind>;

template <template <class, int> class Decomposition, class M, int Triangle,
          class Base =
              TracedSolver<Decomposition<M, Triangle>, M, Decomposition<PlainOf<M>, Eigen::Lower>,
                           Decomposition<Unruled<M>, Triangle>, Solution::basic, Triangle>>
struct TracedHermitian : Base {
  using Base::Base;

  template <class Column>
  Decomposition<M, Triangle>& rankUpdate(const Column& v,
                                         const typename M::RealScalar& weight = 1) {
    return this->compute(this->reconstructedMatrix() + weight * v * v.adjoint());
  }
};

template <template <class...> class Decomposition, class M, Solution Kind = Solution::least_squares>
class TracedQr : public TracedAs<Decomposition, M, Kind> {
 public:
  using Base = TracedAs<Decomposition, M, Kind>;
  using Base::Base;

  [[nodiscard]] typename M::RealScalar absDeterminant() const {
    return abs(this->reconstructedMatrix().determinant());
  }
  [[nodiscard]] typename M::RealScalar logAbsDeterminant() const {
    return reflected().factors.diagonal().cwiseAbs().array().log().sum();
  }

 protected:
  struct Reflected {
    Matrix<typename M::Scalar> factors;
    Vector<typename M::Scalar> coefficients;
  };

  [[nodiscard]] const Reflected& reflected() const {
    if (reflected_) return *reflected_;
    reflected_ = Reflected{this->reconstructedMatrix(), {}};
    if constexpr (requires { this->plain().colsPermutation(); })
      reflected_->factors = reflected_->factors * this->plain().colsPermutation();
    reflect_columns(reflected_->factors, reflected_->coefficients);
    return *reflected_;
  }

 private:
  mutable std::optional<Reflected> reflected_;
};

/// One whose Q is a sequence of reflections, and nothing else.
template <template <class...> class Decomposition, class M>
struct TracedHouseholder : TracedQr<Decomposition, M> {
  using TracedQr<Decomposition, M>::TracedQr;

  [[nodiscard]] const auto& matrixQR() const { return this->reflected().factors; }
  [[nodiscard]] const auto& matrixR() const { return matrixQR(); }
  [[nodiscard]] const auto& hCoeffs() const { return this->reflected().coefficients; }
  [[nodiscard]] auto householderQ() const {
    return Eigen::householderSequence(matrixQR(), hCoeffs().conjugate());
  }
  [[nodiscard]] auto matrixQ() const { return householderQ(); }
};

template <template <class...> class Decomposition, class M>
struct TracedLu : TracedAs<Decomposition, M, Solution::basic> {
  using Base = TracedAs<Decomposition, M, Solution::basic>;
  using Base::Base;

  [[nodiscard]] typename M::Scalar determinant() const {
    return traced_determinant(this->factored());
  }
  RATTLEOPT_RISKY("the kernel of FullPivLU")
  RATTLEOPT_PASS(kernel, own) RATTLEOPT_RISKY("the image of FullPivLU") RATTLEOPT_PASS(image, own)
};

}  // namespace rattleopt::detail

namespace Eigen {

template <rattleopt::detail::Ruled M, int Triangle>
class LLT<M, Triangle> : public rattleopt::detail::TracedHermitian<LLT, M, Triangle> {
  using Base = rattleopt::detail::TracedHermitian<LLT, M, Triangle>;

 public:
  using Base::Base;

  [[nodiscard]] const auto& matrixLLT() const {
    if (!factor_) factor_ = rattleopt::detail::traced_cholesky(this->factored());
    if (Triangle == Upper && !std::exchange(mirrored_, true)) factor_->adjointInPlace();
    return *factor_;
  }
  [[nodiscard]] auto matrixL() const {
    return internal::LLT_Traits<M, Triangle>::getL(matrixLLT());
  }
  [[nodiscard]] auto matrixU() const {
    return internal::LLT_Traits<M, Triangle>::getU(matrixLLT());
  }

 private:
  mutable std::optional<M> factor_;
  mutable bool mirrored_ = false;
};

template <rattleopt::detail::Ruled M, int Triangle>
class LDLT<M, Triangle> : public rattleopt::detail::TracedHermitian<LDLT, M, Triangle> {
  using Base = rattleopt::detail::TracedHermitian<LDLT, M, Triangle>;

 public:
  using Base::Base;

  RATTLEOPT_PASS(matrixLDLT, own)
  RATTLEOPT_PASS(matrixL, own)
  RATTLEOPT_PASS(matrixU, own)
  RATTLEOPT_PASS(vectorD, own)
  RATTLEOPT_PASS(transpositionsP, own)
};

template <rattleopt::detail::Ruled M>
class PartialPivLU<M> : public rattleopt::detail::TracedLu<PartialPivLU, M> {
  using Base = rattleopt::detail::TracedLu<PartialPivLU, M>;

 public:
  using Base::Base;
};
template <rattleopt::detail::Ruled M>
class FullPivLU<M> : public rattleopt::detail::TracedLu<FullPivLU, M> {
  using Base = rattleopt::detail::TracedLu<FullPivLU, M>;

 public:
  using Base::Base;
};
template <rattleopt::detail::Ruled M>
class HouseholderQR<M> : public rattleopt::detail::TracedHouseholder<HouseholderQR, M> {
  using Base = rattleopt::detail::TracedHouseholder<HouseholderQR, M>;

 public:
  using Base::Base;
};
template <rattleopt::detail::Ruled M>
class ColPivHouseholderQR<M> : public rattleopt::detail::TracedHouseholder<ColPivHouseholderQR, M> {
  using Base = rattleopt::detail::TracedHouseholder<ColPivHouseholderQR, M>;

 public:
  using Base::Base;
};

template <rattleopt::detail::Ruled M>
class FullPivHouseholderQR<M> : public rattleopt::detail::TracedQr<FullPivHouseholderQR, M> {
  using Base = rattleopt::detail::TracedQr<FullPivHouseholderQR, M>;

 public:
  using Base::Base;

#define RATTLEOPT_FACTOR(name) \
  RATTLEOPT_RISKY("the factors of FullPivHouseholderQR") RATTLEOPT_PASS(name, own)
  RATTLEOPT_FACTOR(matrixQ)
  RATTLEOPT_FACTOR(matrixQR)
  RATTLEOPT_FACTOR(hCoeffs)
  RATTLEOPT_FACTOR(rowsTranspositions)
#undef RATTLEOPT_FACTOR
};

template <rattleopt::detail::Ruled M>
class CompleteOrthogonalDecomposition<M>
    : public rattleopt::detail::TracedQr<CompleteOrthogonalDecomposition, M,
                                         rattleopt::detail::Solution::shortest> {
  using Base = rattleopt::detail::TracedQr<CompleteOrthogonalDecomposition, M,
                                           rattleopt::detail::Solution::shortest>;

 public:
  using Base::Base;

  [[nodiscard]] auto pseudoInverse() const { return this->inverse(); }
#define RATTLEOPT_FACTOR(name) \
  RATTLEOPT_RISKY("the factors of CompleteOrthogonalDecomposition") RATTLEOPT_PASS(name, own)
  RATTLEOPT_FACTOR(householderQ)
  RATTLEOPT_FACTOR(matrixQ)
  RATTLEOPT_FACTOR(matrixT)
  RATTLEOPT_FACTOR(matrixZ)
  RATTLEOPT_FACTOR(matrixQTZ)
  RATTLEOPT_FACTOR(hCoeffs)
  RATTLEOPT_FACTOR(zCoeffs)
#undef RATTLEOPT_FACTOR
};

}  // namespace Eigen
// NOLINTEND(bugprone-macro-parentheses, readability-identifier-naming)
