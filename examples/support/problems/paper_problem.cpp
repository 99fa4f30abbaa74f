#include "support/problems/paper_problem.hpp"

#include <algorithm>
#include <random>
#include <rattleopt/manifolds/stiefel.hpp>

namespace support {

PaperProblem::PaperProblem(double smallest, double largest, std::uint64_t seed)
    : eigenvalues(10),
      q0(Eigen::VectorXd::Unit(10, 5)),
      p0(Eigen::VectorXd::Ones(10) - q0),
      step(largest - smallest < 200 ? 0.1 : 0.09) {
  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> uniform(smallest, largest);
  for (double& value : eigenvalues) value = uniform(random);
  eigenvalues.head<2>() << smallest, largest;
  std::ranges::sort(eigenvalues);
  const Eigen::MatrixXd basis = rattleopt::Stiefel(10, 10).random_point(random);
  const Eigen::MatrixXd product = basis * eigenvalues.asDiagonal() * basis.transpose();
  matrix = (product + product.transpose()) / 2;
}

}  // namespace support
