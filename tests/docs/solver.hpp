// The solver with which the manual's programs run where they name CHOLMOD.
#pragma once

#ifdef RATTLEOPT_CHOLMOD
#include <Eigen/CholmodSupport>
template <class Matrix>
using SupernodalOrSimplicial = Eigen::CholmodSupernodalLLT<Matrix>;
#else
#include <Eigen/SparseCholesky>
template <class Matrix>
using SupernodalOrSimplicial = Eigen::SimplicialLLT<Matrix>;
#endif
