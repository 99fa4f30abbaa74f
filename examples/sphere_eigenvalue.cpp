// The smallest eigenvalue of a symmetric matrix A is the least value of q'Aq on the unit sphere.
#include <rattleopt/rattleopt.hpp>

#include "support/program/eigen_program.hpp"

namespace ro = rattleopt;
using Eigen::VectorXd;

/// The result's `value` is the eigenvalue, and its `point` the eigenvector.
ro::Result<VectorXd> find_smallest(const Eigen::SparseMatrix<double, Eigen::RowMajor>& a,
                                   const support::EigenSettings& given) {
  const ro::Sphere sphere(a.rows());
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    gradient.noalias() = 2 * (a * q);
    return q.dot(gradient) / 2;
  };
  // Optional: stop at |Aq - lambda q| <= tolerance |lambda|, in place of the library's own test.
  const ro::Options options{.max_iterations = given.max_iterations, .gradient_tolerance = 0};
  const auto stop = given.with_progress(ro::EigenResidual(a, given.tolerance));

  // The default method needs no tuning. The Hessian as its mass is a preconditioner.
  if (given.method == "automatic") {
    if (given.mass == "none") return ro::minimize(sphere, cost, given.q, {}, options, stop);
    const auto& part = given.mass == "diagonal" ? support::diagonal_part(a) : a;
    const ro::HessianMass hessian(2 * part, support::best_factor<>);  // CHOLMOD, if it is there
    const auto space = ro::with_kinetic_energy(sphere, hessian);
    return ro::minimize(space, cost, given.q, ro::Automatic{}, options, stop);
  }

  // The paper's methods take a step size h, a damping gamma and a constant mass, by default I.
  const auto [h, gamma] = given.tuning;
  const auto space = ro::with_kinetic_energy(sphere, ro::InverseMass(given.inverse_mass));
  const auto start = ro::with_momentum(given.q, given.p);
  if (given.method == "lie-trotter")
    return ro::minimize(space, cost, start, ro::LieTrotter{h, gamma}, options, stop);
  if (given.method == "leapfrog")
    return ro::minimize(space, cost, start, ro::Leapfrog{h, gamma}, options, stop);
  if (given.method == "adaptive")
    return ro::minimize(space, cost, start, ro::Adaptive{h, gamma}, options, stop);
  return ro::minimize(space, cost, start, ro::GradientDescent{h}, options, stop);
}

int main(int argc, char** argv) { return support::run_eigen_program(argc, argv, find_smallest); }
