// The smallest eigenvalue of a Hermitian matrix A is the least value of q'Aq on the unit sphere.
#include <rattleopt/rattleopt.hpp>

#include "support/program/eigen_program.hpp"

namespace ro = rattleopt;

/// `task` holds the flags, and watches the run: it ends when |Aq - lambda q| is small enough.
template <class Scalar, class Method>
void find_smallest(const support::Sparse<Scalar>& a, const Method& method,
                   support::EigenTask& task) {
  using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
  const auto cost = [&](const Vector& q, Vector& gradient) {
    support::multiply(2, a, q.data(), gradient.data());
    return std::real(q.dot(gradient)) / 2;
  };
  const ro::Sphere<Scalar> sphere(a.rows());
  auto result = ro::minimize(sphere, cost, task.start(sphere), method, task.plain_options(), task);

  // Most matrices need no more. A stiff one goes on with the Hessian, 2 A, as its mass.
  if (task.goes_on_after(result)) {
    const auto heavy = ro::with_kinetic_energy(sphere, ro::HessianMass(task.hessian(a)));
    result = ro::minimize(heavy, cost, result, method, task.options(), task);
  }
  task.finish(a, result);
}

int main(int argc, char** argv) {
  return support::run_eigen_program(argc, argv, [](support::EigenTask& task) {
    std::visit([&](const auto& a, const auto& method) { find_smallest(a, method, task); },
               task.matrix, task.method);
  });
}
