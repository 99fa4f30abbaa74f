// A string that a uniform load lifts against a ceiling: the simplest obstacle problem.
#pragma once

#include <rattleopt/rattleopt.hpp>

namespace problems {

/// -u'' = 32 on (0, 1), with u = 0 at both ends and u <= 1.
struct String {
  Eigen::Index nodes;
  double h = 1 / static_cast<double>(nodes + 1);
  Eigen::SparseMatrix<double> stiffness{nodes, nodes};

  explicit String(Eigen::Index count) : nodes(count) {
    stiffness.reserve(Eigen::VectorXi::Constant(nodes, 3));
    for (Eigen::Index i = 0; i < nodes; ++i) {
      stiffness.insert(i, i) = 2 / h;
      if (i > 0) stiffness.insert(i, i - 1) = stiffness.insert(i - 1, i) = -1 / h;
    }
    stiffness.makeCompressed();
  }

  double operator()(const Eigen::VectorXd& u, Eigen::VectorXd& gradient) const {
    gradient = (stiffness * u).array() - 32 * h;
    return gradient.dot(u) / 2 - 16 * h * u.sum();
  }

  [[nodiscard]] auto space() const {
    const Eigen::VectorXd ceiling = Eigen::VectorXd::Ones(nodes);
    const auto box = rattleopt::Bounded(rattleopt::Euclidean(nodes),
                                        Eigen::VectorXd(-HUGE_VAL * ceiling), ceiling);
    return rattleopt::with_kinetic_energy(box, rattleopt::HessianMass(stiffness));
  }

  /// Two parabolas that touch the ceiling at 1 / 4 and 3 / 4. It is exact if those are nodes.
  [[nodiscard]] Eigen::VectorXd solution() const {
    const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(nodes, h, 1 - h);
    return 1 - 16 * ((x - 0.5).abs() - 0.25).max(0).square();
  }
};

}  // namespace problems
