// The sparse solver of the programs: CHOLMOD if CMake has found it, and else the library's default.
#pragma once

#include <Eigen/Core>
#include <rattleopt/masses/factor_with.hpp>

#ifdef RATTLEOPT_CHOLMOD
#include <Eigen/CholmodSupport>
#endif

namespace support {

#ifdef RATTLEOPT_CHOLMOD
/// This one chooses between a supernodal factor and, for a thin one, a simplicial factor.
/// It needs no copy of a matrix in its own `Order`, which for a complex one must be by columns.
template <class Scalar, int Order>
using Solver = Eigen::CholmodDecomposition<
    Eigen::SparseMatrix<Scalar, Eigen::NumTraits<Scalar>::IsComplex ? Eigen::ColMajor : Order>>;
inline constexpr const char* solver_name = "CHOLMOD";
#else
template <class Scalar, int Order>
using Solver = void;
inline constexpr const char* solver_name = "Eigen";
#endif

template <class Scalar = double, int Order = Eigen::ColMajor>
inline constexpr rattleopt::FactorWith<Solver<Scalar, Order>> best_factor;

}  // namespace support
