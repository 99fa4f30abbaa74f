// The headers are the same however they are obtained, so only some ways compile a whole solve.
#ifdef WHOLE_LIBRARY
#include <rattleopt/rattleopt.hpp>

double lowest_height() {
  const auto height = [](const Eigen::Vector2d& q, Eigen::Vector2d& gradient) {
    gradient << 3, 4;
    return q.dot(gradient);
  };
  const auto result =
      rattleopt::minimize(rattleopt::Sphere<double, 2>(), height, Eigen::Vector2d(1, 0));
  return result.converged() ? result.value : 0;
}
#else
#include <rattleopt/detail/linear_algebra/coordinates.hpp>

static_assert(rattleopt::PointType<Eigen::Vector2d>);

double lowest_height() { return -Eigen::Vector2d(3, 4).norm(); }
#endif
