// Eigen's classes that solve linear systems, for traced matrices.
#pragma once

#include "rattleopt/detail/autodiff/traced_solver.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses, readability-identifier-naming): Eigen's names
/// The template parameters of a decomposition that pivots, and the same as arguments. Eigen 5 adds
/// the type of the permutation's indices.
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
#define RATTLEOPT_PIVOTING_PARAMETERS rattleopt::detail::Ruled M, class PermutationIndex
#define RATTLEOPT_PIVOTING_ARGUMENTS M, PermutationIndex
#else
#define RATTLEOPT_PIVOTING_PARAMETERS rattleopt::detail::Ruled M
#define RATTLEOPT_PIVOTING_ARGUMENTS M
#endif

namespace Eigen {

template <rattleopt::detail::Ruled M, int Triangle>
class LLT<M, Triangle> : public rattleopt::detail::TracedHermitian<LLT, M, Triangle> {
 public:
  using LLT::TracedHermitian::TracedHermitian;

  const auto& matrixLLT() const {
    if (!factor_) factor_ = rattleopt::detail::traced_cholesky(this->factored());
    if (Triangle == Upper && !std::exchange(mirrored_, true)) factor_->adjointInPlace();
    return *factor_;
  }
  auto matrixL() const { return internal::LLT_Traits<M, Triangle>::getL(matrixLLT()); }
  auto matrixU() const { return internal::LLT_Traits<M, Triangle>::getU(matrixLLT()); }

 private:
  mutable std::optional<M> factor_;
  mutable bool mirrored_ = false;
};

template <rattleopt::detail::Ruled M, int Triangle>
class LDLT<M, Triangle> : public rattleopt::detail::TracedHermitian<LDLT, M, Triangle> {
 public:
  using LDLT::TracedHermitian::TracedHermitian;

  RATTLEOPT_PASS(matrixLDLT, own)
  RATTLEOPT_PASS(matrixL, own)
  RATTLEOPT_PASS(matrixU, own)
  RATTLEOPT_PASS(vectorD, own)
  RATTLEOPT_PASS(transpositionsP, own)
};

template <RATTLEOPT_PIVOTING_PARAMETERS>
class PartialPivLU<RATTLEOPT_PIVOTING_ARGUMENTS>
    : public rattleopt::detail::TracedLu<PartialPivLU<RATTLEOPT_PIVOTING_ARGUMENTS>> {
 public:
  using PartialPivLU::TracedLu::TracedLu;
};
template <RATTLEOPT_PIVOTING_PARAMETERS>
class FullPivLU<RATTLEOPT_PIVOTING_ARGUMENTS>
    : public rattleopt::detail::TracedLu<FullPivLU<RATTLEOPT_PIVOTING_ARGUMENTS>> {
 public:
  using FullPivLU::TracedLu::TracedLu;
};
template <rattleopt::detail::Ruled M>
class HouseholderQR<M> : public rattleopt::detail::TracedHouseholder<HouseholderQR<M>> {
 public:
  using HouseholderQR::TracedHouseholder::TracedHouseholder;
};
template <RATTLEOPT_PIVOTING_PARAMETERS>
class ColPivHouseholderQR<RATTLEOPT_PIVOTING_ARGUMENTS>
    : public rattleopt::detail::TracedHouseholder<
          ColPivHouseholderQR<RATTLEOPT_PIVOTING_ARGUMENTS>> {
 public:
  using ColPivHouseholderQR::TracedHouseholder::TracedHouseholder;
};

template <RATTLEOPT_PIVOTING_PARAMETERS>
class FullPivHouseholderQR<RATTLEOPT_PIVOTING_ARGUMENTS>
    : public rattleopt::detail::TracedQr<FullPivHouseholderQR<RATTLEOPT_PIVOTING_ARGUMENTS>> {
 public:
  using FullPivHouseholderQR::TracedQr::TracedQr;

#define RATTLEOPT_FACTOR(name) \
  RATTLEOPT_RISKY("the factors of FullPivHouseholderQR") RATTLEOPT_PASS(name, own)
  RATTLEOPT_FACTOR(matrixQ)
  RATTLEOPT_FACTOR(matrixQR)
  RATTLEOPT_FACTOR(hCoeffs)
  RATTLEOPT_FACTOR(rowsTranspositions)
#undef RATTLEOPT_FACTOR
};

template <RATTLEOPT_PIVOTING_PARAMETERS>
class CompleteOrthogonalDecomposition<RATTLEOPT_PIVOTING_ARGUMENTS>
    : public rattleopt::detail::TracedQr<
          CompleteOrthogonalDecomposition<RATTLEOPT_PIVOTING_ARGUMENTS>,
          rattleopt::detail::Solution::shortest> {
 public:
  using CompleteOrthogonalDecomposition::TracedQr::TracedQr;

  auto pseudoInverse() const { return this->inverse(); }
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

#undef RATTLEOPT_PIVOTING_PARAMETERS
#undef RATTLEOPT_PIVOTING_ARGUMENTS
// NOLINTEND(bugprone-macro-parentheses, readability-identifier-naming)
