// The plumbing of sphere_eigenvalue: its flags, its input, and what it prints and writes.
#pragma once

#include <complex>
#include <functional>
#include <rattleopt/solve/observer.hpp>
#include <rattleopt/solve/result.hpp>

#include "support/problems/sparse_product.hpp"

namespace support {

template <class Scalar, class Vector = Eigen::VectorX<Scalar>>
using FindSmallest = rattleopt::Result<Vector> (*)(
    const Sparse<Scalar>& a, Vector start, double tolerance, Eigen::Index max_iterations,
    Eigen::Index plain_steps, bool diagonal_only,
    const std::function<rattleopt::Decision(const rattleopt::Iteration<Vector>&)>& watch);

/// The matrix comes negated for --largest, and scaled if its squares would leave the range of
/// double.
int run_eigen_program(int argc, char** argv, FindSmallest<double> real,
                      FindSmallest<std::complex<double>> complex);

}  // namespace support
