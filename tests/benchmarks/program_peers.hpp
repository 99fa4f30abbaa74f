// Ipopt, NLopt's SLSQP and L-BFGS-B, on a problem with sparse constraints or bounds. Like
// us, they get first derivatives only. An untimed run finds where each meets the residual.
#pragma once

#include <Eigen/SparseCore>

#include "race.hpp"

namespace benchmark {

struct Program {
  Eigen::VectorXd start;
  Index constraint_count = 0;
  std::function<double(const Eigen::VectorXd&, Eigen::VectorXd&)> cost;
  std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&)> constraints{};
  std::function<void(const Eigen::VectorXd&, Eigen::SparseMatrix<double>&)> jacobian{};
  Eigen::VectorXd lower{}, upper{};  ///< empty if there are none
  Index inequality_count = 0;        ///< the last constraints, which may be negative
  std::optional<double> least{};

  [[nodiscard]] Eigen::SparseMatrix<double> jacobian_at(const Eigen::VectorXd& q) const;
  /// The projected gradient plus the violation of the constraints, which peers meet only in the
  /// end. If the least value is known, its relative error takes the place of the gradient.
  [[nodiscard]] double residual(const Eigen::VectorXd& q) const;
  /// Takes q for the best point so far if it is, and says whether it meets the target.
  bool note(Finish& best, const Eigen::VectorXd& q, Index evaluations, double target) const;
};

Finish race_ipopt(const Program& program, double target);
Finish race_slsqp(const Program& program, double target);
/// The better of 5 and 10 pairs.
Finish race_lbfgsb(const Program& program, double target);

}  // namespace benchmark
