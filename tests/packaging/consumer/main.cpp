#include <rattleopt/rattleopt.hpp>

rattleopt::Result<Eigen::Vector2d> lowest_point();

int main() {
  const auto result = lowest_point();
  return result.converged() && std::abs(result.value + 5) < 1e-12 ? 0 : 1;
}
