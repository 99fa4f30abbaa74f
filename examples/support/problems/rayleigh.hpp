// The README's program for a sparse matrix, compiled once for those who need an eigenvalue.
#pragma once

#include <cstdint>
#include <rattleopt/options.hpp>
#include <rattleopt/result.hpp>

#include "support/problems/sparse_product.hpp"

namespace support {

rattleopt::Result<Eigen::VectorXd> smallest_rayleigh_quotient(const Sparse<double>& matrix,
                                                              std::uint64_t seed,
                                                              const rattleopt::Options& options);

}  // namespace support
