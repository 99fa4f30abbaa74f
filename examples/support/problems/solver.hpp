// The sparse solver of the programs: CHOLMOD if CMake has found it, and else the library's default.
#pragma once

#include <rattleopt/masses/factor_with.hpp>

#ifdef RATTLEOPT_CHOLMOD
#include <Eigen/CholmodSupport>
#endif

namespace support {

#ifdef RATTLEOPT_CHOLMOD
/// This one chooses between a supernodal factor and, for a thin one, a simplicial factor.
template <class Scalar>
using Solver = Eigen::CholmodDecomposition<Eigen::SparseMatrix<Scalar>>;
inline constexpr const char* solver_name = "CHOLMOD";
#else
template <class Scalar>
using Solver = void;
inline constexpr const char* solver_name = "Eigen";
#endif

template <class Scalar = double>
inline constexpr rattleopt::FactorWith<Solver<Scalar>> best_factor;

}  // namespace support
