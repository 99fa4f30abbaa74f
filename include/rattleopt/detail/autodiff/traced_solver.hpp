// What the solvers of linear systems on traced matrices share. Each decomposes the plain values.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include "rattleopt/detail/autodiff/factors.hpp"
#include "rattleopt/detail/autodiff/without_rule.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses, readability-identifier-naming): Eigen's names
/// A member that passes its call on.
#define RATTLEOPT_PASS(name, to) \
  decltype(auto) name(const auto&... arguments) const { return this->to().name(arguments...); }

namespace rattleopt::detail {

template <class M>
using PlainOf = Matrix<PlainScalar<typename M::Scalar>>;

/// The base of Eigen's decompositions on traced matrices. `Solver` is Eigen's class on plain
/// numbers, and `Own` is Eigen's own algorithm on traced ones. With a `Triangle`, the matrix is
/// Hermitian and only that part of it is read.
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
  Derived& setThreshold(Eigen::Default_t /*default*/) {
    threshold_.reset();
    if (factored_) factored_->solver.setThreshold(Eigen::Default);
    return static_cast<Derived&>(*this);
  }

  template <class Right>
  auto solve(const Eigen::MatrixBase<Right>& right) const {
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
    auto solve(const Eigen::MatrixBase<Right>& right) const {
      constexpr int rows = M::RowsAtCompileTime;
      if (conjugates) return solver.template solve_for<rows>(right.derived(), true);
      return solver.template solve_for<rows>(right.conjugate(), true).conjugate().eval();
    }
  };
  Mirrored transpose() const { return {*this, false}; }
  Mirrored adjoint() const { return {*this, true}; }

  /// The result is const, or Eigen would move it into storage that it already points into.
  const Eigen::Matrix<Scalar, M::ColsAtCompileTime, M::RowsAtCompileTime> inverse() const {
    return solve(PlainOf<M>::Identity(rows(), rows()));
  }
  M reconstructedMatrix() const { return factored_->matrix.traced(); }
  Index rows() const { return plain().rows(); }
  Index cols() const { return plain().cols(); }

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

  std::shared_ptr<const Factored<Solver>> factored() const { return factored_; }
  const Solver& plain() const { return factored_->solver; }
  const Own& own() const {
    if (!own_) own_ = std::make_shared<const Own>(Unruled<M>(reconstructedMatrix()));
    return *own_;
  }

  template <class Input>
  void factor(const Input& matrix, auto... options) {
    factored_ = std::make_shared<Factored<Solver>>();
    if constexpr (std::derived_from<Input, Eigen::MatrixBase<Input>>)
      factored_->matrix = Operand<Plain>(matrix);
    else
      factored_->matrix = Operand<Plain>(Matrix<typename Input::Scalar>(matrix));
    if constexpr (Triangle != 0) factored_->matrix.mirror(Triangle);
    if constexpr (requires { factored_->solver.setThreshold(*threshold_); }) {
      if (threshold_) factored_->solver.setThreshold(*threshold_);
    }
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    // Eigen 5 deprecates options that are given at run time, but a user may still give them.
    EIGEN_DIAGNOSTICS(push)
    EIGEN_DIAGNOSTICS_OFF(disable : 4996, ignored "-Wdeprecated-declarations")
#endif
    factored_->solver.compute(factored_->matrix.values, options...);
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    EIGEN_DIAGNOSTICS(pop)
#endif
    own_.reset();
  }

 private:
  template <int Rows, class Right>
  Eigen::Matrix<Scalar, Rows, Right::ColsAtCompileTime> solve_for(const Right& right,
                                                                  bool adjoint) const {
    return traced_solve<Kind>(factored(), Operand<Plain>(right), adjoint);
  }

  std::shared_ptr<Factored<Solver>> factored_;
  std::optional<typename Solver::RealScalar> threshold_;
  mutable std::shared_ptr<const Own> own_;
};

template <class Derived, Solution Kind>
struct SolverBaseOf;
template <template <class...> class Decomposition, class M, class... Rest, Solution Kind>
struct SolverBaseOf<Decomposition<M, Rest...>, Kind>
    : std::type_identity<
          TracedSolver<Decomposition<M, Rest...>, M, Decomposition<PlainOf<M>, Rest...>,
                       Decomposition<Unruled<M>, Rest...>, Kind>> {};
template <class Derived, Solution Kind>
using TracedAs = typename SolverBaseOf<Derived, Kind>::type;

template <template <class, int> class Decomposition, class M, int Triangle,
          class Base =
              TracedSolver<Decomposition<M, Triangle>, M, Decomposition<PlainOf<M>, Eigen::Lower>,
                           Decomposition<Unruled<M>, Triangle>, Solution::basic, Triangle>>
struct TracedHermitian : Base {
  using Base::Base;

  Decomposition<M, Triangle>& rankUpdate(const auto& v, const typename M::RealScalar& weight = 1) {
    return this->compute(this->reconstructedMatrix() + weight * v * v.adjoint());
  }
};

template <class Derived, Solution Kind = Solution::least_squares>
class TracedQr : public TracedAs<Derived, Kind> {
 public:
  using Base = TracedAs<Derived, Kind>;
  using Base::Base;
  using typename Base::RealScalar;
  using typename Base::Scalar;

  Scalar determinant() const { return this->reconstructedMatrix().determinant(); }
  RealScalar absDeterminant() const { return abs(determinant()); }
  RealScalar logAbsDeterminant() const {
    return reflected().factors.diagonal().cwiseAbs().array().log().sum();
  }
  /// Eigen 5 has this one. A real sign is constant, and only a complex one turns.
  Scalar signDeterminant() const {
    if constexpr (is_complex<Scalar>) return determinant() / absDeterminant();
    return this->plain().signDeterminant();
  }

 protected:
  struct Reflected {
    Matrix<Scalar> factors;
    Vector<Scalar> coefficients;
  };

  const Reflected& reflected() const {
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

/// A QR decomposition whose Q is a plain sequence of Householder reflections.
template <class Derived>
struct TracedHouseholder : TracedQr<Derived> {
  using TracedQr<Derived>::TracedQr;

  const auto& matrixQR() const { return this->reflected().factors; }
  const auto& matrixR() const { return matrixQR(); }
  const auto& hCoeffs() const { return this->reflected().coefficients; }
  auto householderQ() const {
    return Eigen::householderSequence(matrixQR(), hCoeffs().conjugate());
  }
  auto matrixQ() const { return householderQ(); }
};

template <class Derived>
struct TracedLu : TracedAs<Derived, Solution::basic> {
  using Base = TracedAs<Derived, Solution::basic>;
  using Base::Base;

  typename Base::Scalar determinant() const { return traced_determinant(this->factored()); }
  RATTLEOPT_RISKY("the kernel of FullPivLU")
  RATTLEOPT_PASS(kernel, own) RATTLEOPT_RISKY("the image of FullPivLU") RATTLEOPT_PASS(image, own)
};

}  // namespace rattleopt::detail

// NOLINTEND(bugprone-macro-parentheses, readability-identifier-naming)
