// The plumbing of sphere_eigenvalue: its flags, its input, and what it prints and writes.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <rattleopt/methods/adaptive.hpp>
#include <rattleopt/methods/automatic.hpp>
#include <rattleopt/methods/gradient_descent.hpp>
#include <string>
#include <variant>
#include <vector>

#include "support/hermitian_matrix.hpp"
#include "support/progress.hpp"
#include "support/report.hpp"

namespace support {

using AnyMethod = std::variant<rattleopt::Automatic, rattleopt::LieTrotter, rattleopt::Leapfrog,
                               rattleopt::Adaptive, rattleopt::GradientDescent>;

/// Find the smallest eigenpair of `matrix`, which has been negated for --largest, and scaled if its
/// squares would leave the range of double.
struct EigenTask {
  const HermitianMatrix& matrix;
  double norm;                              ///< at most |A|, and near it
  std::function<AnyMethod(double)> method;  ///< from a bound on the curvature
  std::string precondition;
  double tolerance;
  Eigen::Index max_iterations;
  std::uint64_t seed;
  Eigen::VectorXd q0, p0;  ///< empty for a random start at rest
  bool traced;
  Progress& progress;
};

struct Eigenpair {
  struct Sample {
    Eigen::Index iteration, evaluations;
    double value, residual;
  };

  double value = 0;
  double residual = 0;  ///< |Aq - value q|
  Eigen::VectorXcd vector;
  std::string preconditioner;
  Tally tally;
  std::vector<Sample> trace;
};

int run_eigen_program(int argc, char** argv,
                      const std::function<Eigenpair(const EigenTask&)>& solve);

}  // namespace support
