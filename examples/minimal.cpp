// The smallest eigenvalue of a symmetric matrix is the least value of q'Aq on the unit sphere.
#include <iostream>
#include <random>
#include <rattleopt/rattleopt.hpp>

namespace ro = rattleopt;

int main() {
  const Eigen::MatrixXd a{{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}};

  // A cost returns f(q) and writes the ordinary Euclidean gradient.
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient.noalias() = 2 * (a * q);
    return q.dot(gradient) / 2;
  };

  std::mt19937 random(1);
  const ro::Sphere sphere(a.rows());
  const auto result = ro::minimize(sphere, cost, sphere.random_point(random));

  std::cout << result << '\n';  // the value is 2 - sqrt 2 = 0.585786
  if (!std::cout.flush()) return 2;
  return result.converged() ? 0 : 1;
}
