#include "support/problems/rayleigh.hpp"

#include <random>
#include <rattleopt/manifolds/sphere.hpp>
#include <rattleopt/minimize.hpp>

namespace support {

rattleopt::Result<Eigen::VectorXd> smallest_rayleigh_quotient(const Sparse<double>& matrix,
                                                              std::uint64_t seed,
                                                              const rattleopt::Options& options) {
  const auto cost = [&](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    multiply(2, matrix, q.data(), gradient.data());
    return q.dot(gradient) / 2;
  };
  std::mt19937_64 random(seed);
  const rattleopt::Sphere sphere(matrix.rows());
  return rattleopt::minimize(sphere, cost, sphere.random_point(random), {}, options);
}

}  // namespace support
