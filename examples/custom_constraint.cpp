// The point of a torus that is nearest to a target. The surface needs only g and its Jacobian.
#include <cmath>
#include <iostream>
#include <rattleopt/rattleopt.hpp>

namespace ro = rattleopt;

int main() {
  // A tube of radius 1 around a circle of radius 3: g = (sqrt(x^2 + y^2) - 3)^2 + z^2 - 1.
  const ro::Implicit torus(
      3, 1,
      [](const Eigen::VectorXd& q, Eigen::VectorXd& g) {
        g[0] = std::pow(q.head<2>().norm() - 3, 2) + q[2] * q[2] - 1;
      },
      [](const Eigen::VectorXd& q, Eigen::MatrixXd& jacobian) {
        const double outwards = 2 * (1 - 3 / q.head<2>().norm());
        jacobian << outwards * q[0], outwards * q[1], 2 * q[2];
      });

  const Eigen::Vector3d target(0, 6, 4);
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = 2 * (q - target);
    return (q - target).squaredNorm();
  };

  // The start need not lie on the surface.
  const Eigen::Vector3d start(5, 1, -1);
  std::cout << ro::check_jacobian(torus, start) << '\n';
  const auto result = ro::minimize(torus, cost, start);

  std::cout << result << "\nnearest point " << result.point.transpose() << '\n';  // 0 3.6 0.8
  if (!std::cout.flush()) return 2;
  return result.converged() ? 0 : 1;
}
