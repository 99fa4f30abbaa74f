// The smallest eigenvalue of a Hermitian matrix A is the least value of q'Aq on the unit sphere.
#include <functional>
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "support/eigen_program.hpp"
#include "support/preconditioner.hpp"

namespace ro = rattleopt;

template <class Scalar>
support::Eigenpair smallest_eigenpair(const support::Sparse<Scalar>& a,
                                      const support::EigenTask& task) {
  using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
  const auto cost = [&](const Vector& q, Vector& gradient) {
    support::multiply(2, a, q.data(), gradient.data());
    return std::real(q.dot(gradient)) / 2;
  };
  const ro::Sphere<Scalar> sphere(a.rows());
  support::Preconditioner<Scalar> mass(a, task.precondition, task.norm);
  const support::AnyMethod method = task.method(mass.curvature());
  const bool may_change_mass = std::holds_alternative<ro::Automatic>(method);
  support::Eigenpair pair;

  // The projected gradient is 2 (Aq - lambda q). A test relative to its first value would be far
  // too weak for a small eigenvalue of a large matrix, so the observer has its own.
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * task.norm;
  const auto observer = [&](const ro::Iteration<Vector>& now) {
    const double residual = now.gradient_norm / 2;
    if (task.traced && (now.index > 0 || pair.trace.empty())) {
      pair.trace.push_back({pair.tally.iterations + now.index,
                            pair.tally.evaluations + now.evaluations, now.value, residual});
    }
    if (residual <= std::max(task.tolerance * std::abs(now.value), rounding)) {
      return ro::Decision::converged;
    }
    return may_change_mass && mass.wants_change(now.index) ? ro::Decision::stop
                                                           : task.progress(now);
  };

  std::mt19937_64 random(task.seed);
  Vector q = task.q0.size() > 0 ? Vector(task.q0) : sphere.random_point(random);
  Vector p = task.p0.size() > 0 ? Vector(task.p0) : sphere.zero();
  for (;;) {
    const auto run = [&](const auto& space, const auto& policy) {
      const ro::Options options{.max_iterations = task.max_iterations - pair.tally.iterations,
                                .gradient_tolerance = 0};
      return ro::minimize(space, cost, ro::with_momentum(q, p), policy, options, observer);
    };
    // Next to a repeated eigenvalue, M^-1 magnifies rounding until it drowns what Automatic
    // measures. A gradient step of 1/2 measures nothing: it is inverse iteration.
    const auto result = std::visit(
        [&](const auto& policy) {
          if (!mass.active()) return run(sphere, policy);
          return run(ro::with_kinetic_energy(sphere, ro::InverseMass(std::cref(mass))), policy);
        },
        mass.settled() ? support::AnyMethod(ro::GradientDescent{.step = 0.5}) : method);
    pair.tally.add(result);
    q = result.point;
    p.setZero();
    pair.value = result.value;
    pair.residual = (a * q - result.value * q).norm();
    const bool paused =
        result.status == ro::Status::stopped ||
        (result.status == ro::Status::stalled && may_change_mass && mass.shifting());
    if (!paused || support::Progress::interrupted()) break;
    mass.improve(pair.value, pair.residual);
  }
  if (pair.tally.converged) {
    pair.tally.message = "The residual meets the tolerance, or is at rounding level.";
  }
  if (pair.tally.status == "max_iterations") {
    pair.tally.message =
        "The run reached --max-iterations " + std::to_string(task.max_iterations) + ".";
  }
  pair.vector = q;
  pair.preconditioner = mass.name();
  return pair;
}

int main(int argc, char** argv) {
  return support::run_eigen_program(argc, argv, [](const support::EigenTask& task) {
    return std::visit([&](const auto& a) { return smallest_eigenpair(a, task); }, task.matrix);
  });
}
