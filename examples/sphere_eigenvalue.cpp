// The smallest eigenvalue of a Hermitian matrix A is the least value of q'Aq on the unit sphere.
// `find_smallest` needs the library alone: copy it, and call find_smallest(a).
#include <rattleopt/rattleopt.hpp>

#include "support/program/eigen_program.hpp"

/// The result's `value` is the eigenvalue, and its `point` the eigenvector.
template <class Scalar, int Order, class Vector = Eigen::VectorX<Scalar>>
rattleopt::Result<Vector> find_smallest(
    const Eigen::SparseMatrix<Scalar, Order>& a, Vector start = {}, double tolerance = 1e-10,
    Eigen::Index max_iterations = 1'000'000, Eigen::Index plain_steps = 200,
    bool diagonal_only = false,
    const std::function<rattleopt::Decision(const rattleopt::Iteration<Vector>&)>& watch = {}) {
  namespace ro = rattleopt;
  const ro::Sphere<Scalar> sphere(a.rows());
  const auto cost = [&](const Vector& q, Vector& gradient) {
    gradient.noalias() = a * q;
    gradient *= 2;
    return std::real(q.dot(gradient)) / 2;
  };
  std::mt19937_64 random(1);
  if (start.size() == 0) start = sphere.random_point(random);

  // An observer sees each step, and may end the run. The gradient that it sees is 2 (Aq - lambda
  // q). Rounding excuses eps (|A| |q|) of each entry, which is worth computing only near the end.
  const double eps = 4 * Eigen::NumTraits<double>::epsilon();
  const double most_rounding =
      2 * eps * (a.cwiseAbs() * Eigen::VectorXd::Ones(a.cols())).maxCoeff();
  const auto residual_test = [&](const ro::Iteration<Vector>& now) {
    const ro::Decision otherwise = watch ? watch(now) : ro::Decision::proceed;
    const double wanted = tolerance * std::abs(now.value);
    if (now.gradient_norm / 2 > wanted + most_rounding) return otherwise;
    const Eigen::VectorXd rounding = eps * (a.cwiseAbs() * now.point.cwiseAbs());
    const double beyond = (now.gradient.cwiseAbs() / 2 - rounding).cwiseMax(0).norm();
    return beyond <= wanted + rounding.dot(now.point.cwiseAbs()) ? ro::Decision::converged
                                                                 : otherwise;
  };

  // That test takes the place of the library's own tolerance. Most matrices need only plain steps.
  ro::Options options{.max_iterations = std::min(plain_steps, max_iterations),
                      .gradient_tolerance = 0};
  auto plain = ro::minimize(sphere, cost, start, options, residual_test);
  if (plain.converged() || plain.status == ro::Status::stopped ||
      plain.iterations == max_iterations)
    return plain;

  // A result is also a start. A stiff matrix goes on from it, with the Hessian 2 A as its mass.
  Eigen::SparseMatrix<Scalar> hessian = 2 * a;
  if (diagonal_only) hessian.prune([](auto i, auto j, auto /*entry*/) { return i == j; });
  const auto heavy = ro::with_kinetic_energy(sphere, ro::HessianMass(hessian));
  options.max_iterations = max_iterations - plain.iterations;
  auto result = ro::minimize(heavy, cost, plain, options, residual_test);
  result.iterations += plain.iterations;
  result.evaluations += plain.evaluations;
  return result;
}

int main(int argc, char** argv) {
  return support::run_eigen_program(argc, argv, find_smallest<double, Eigen::RowMajor>,
                                    find_smallest<std::complex<double>, Eigen::RowMajor>);
}
