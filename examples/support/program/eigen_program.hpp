// The plumbing of sphere_eigenvalue: its flags, its input, and what it prints and writes.
#pragma once

#include <functional>
#include <rattleopt/methods/best_step_and_damping.hpp>
#include <rattleopt/result.hpp>
#include <string>

#include "support/problems/solver.hpp"
#include "support/problems/sparse_product.hpp"
#include "support/program/progress.hpp"

namespace support {

/// What the flags ask of one run.
struct EigenSettings {
  std::string method;
  std::string mass;  ///< the word after --precondition
  double tolerance;
  Eigen::Index max_iterations;
  Watch<Eigen::VectorXd> progress;
  Eigen::VectorXd q;

  // For the paper's methods alone.
  Eigen::VectorXd p{};
  rattleopt::StepAndDamping tuning{};
  std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&)> inverse_mass{};

  [[nodiscard]] Watch<Eigen::VectorXd> with_progress(Watch<Eigen::VectorXd> test) const {
    return watched(std::move(test), progress);
  }
};

Sparse<double> diagonal_part(const Sparse<double>& a);

using FindSmallest = rattleopt::Result<Eigen::VectorXd> (*)(const Sparse<double>& a,
                                                            const EigenSettings& given);

/// The matrix comes negated for --largest, and scaled if its squares would leave the range of
/// double. A complex one comes as the real matrix that acts on the real and imaginary parts.
int run_eigen_program(int argc, char** argv, FindSmallest find_smallest);

}  // namespace support
