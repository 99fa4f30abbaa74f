// The covariance matrices of the groups of a table's rows.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "support/reading/table.hpp"

namespace support {

struct Covariance {
  Eigen::MatrixXd matrix;    ///< the sample covariance C
  Eigen::MatrixXd whitener;  ///< a W with W C W' = I
};

/// Refuses a group whose covariance is singular, and names the cause.
std::vector<Covariance> covariances_by_group(const Table& table);

/// Three groups of 50 samples of 4 variables, each group with a covariance of its own.
Table generated_groups(std::uint64_t seed);

}  // namespace support
