// Code that must not compile. Each test defines one of the macros, and reads the compiler's
// message.
#include <rattleopt/rattleopt.hpp>

namespace ro = rattleopt;

int main() {
  const ro::Sphere sphere(3);
#ifdef COST_SIGNATURE
  ro::minimize(
      sphere, [](const Eigen::VectorXd& q) { return q.sum(); }, Eigen::Vector3d(1, 0, 0));
#endif
#ifdef COST_POINT
  ro::minimize(sphere,
               [](const Eigen::Matrix2d& q, Eigen::Matrix2d& /*gradient*/) { return q.sum(); },
               Eigen::Vector3d(1, 0, 0), {}, {.max_iterations = 5});
#endif
#ifdef GRADIENT_BY_VALUE
  ro::minimize(
      sphere,
      [](const Eigen::VectorXd& q, Eigen::VectorXd gradient) { return (gradient = q).sum(); },
      Eigen::Vector3d(1, 0, 0), {.max_iterations = 5});
#endif
#ifdef MASS_TYPE
  ro::with_kinetic_energy(sphere, ro::DiagonalMass(Eigen::Vector3f(1, 2, 3)));
#endif
#ifdef UNEVALUATED_RESIDUAL
  ro::LeastSquares fit;
  fit.add_residual([](const auto& x) { return 2 * x; },
                   fit.add_variable(sphere, Eigen::Vector3d(1, 0, 0)));
#endif
#ifdef DECOMPOSITION_WITHOUT_RULE
#pragma GCC diagnostic error "-Wdeprecated-declarations"
  const Eigen::HessenbergDecomposition<Eigen::MatrixX<ro::detail::Traced<double>>> hessenberg(3);
#endif
  return static_cast<int>(sphere.zero().size());
}
