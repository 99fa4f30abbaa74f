#include <rattleopt/rattleopt.hpp>

rattleopt::Result<Eigen::Vector2d> lowest_point() {
  const auto height = [](const Eigen::Vector2d& q, Eigen::Vector2d& gradient) {
    gradient << 3, 4;
    return q.dot(gradient);
  };
  return rattleopt::minimize(rattleopt::Sphere<double, 2>(), height, Eigen::Vector2d(1, 0));
}
