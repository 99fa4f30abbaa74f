// The lowest modes of K x = lambda M x span the X with X'MX = I and the least trace X'KX / 2.
#include <rattleopt/rattleopt.hpp>

#include "support/program/modes_program.hpp"

namespace ro = rattleopt;

template <class Scalar, class Basis = Eigen::MatrixX<Scalar>>
ro::Result<Basis> find_modes(const support::Sparse<Scalar>& k, const support::Sparse<Scalar>& m,
                             const support::ModeSettings<Scalar>& given) {
  const auto cost = [&](const Basis& x, Basis& gradient) {
    support::multiply(1, k, x, gradient);
    return std::real(x.reshaped().dot(gradient.reshaped())) / 2;
  };
  // The run ends when each |Kx - lambda Mx| is small enough. That takes the place of the library's
  // own tolerance, which would wait for spare columns too.
  const auto stop = given.with_progress(ro::EigenResidual(k, m, given.tolerance, given.count));
  std::mt19937_64 random(given.seed);
  ro::Result<Basis> last;
  last.point.resize(k.rows(), 0);

  // A narrow gap after the last mode slows the run. It then goes on with a few spare columns.
  for (const auto& [columns, steps] : given.stages) {
    const ro::GeneralizedStiefel stiefel(std::cref(m), columns);
    Basis start = stiefel.random_point(random);
    start.leftCols(last.point.cols()) = last.point;

    // The Hessian, K, is the mass of the motion. The library shifts it by a multiple of M.
    const ro::HessianMass hessian(std::cref(k), support::best_factor<Scalar, Eigen::RowMajor>);
    const auto space = ro::with_kinetic_energy(stiefel, hessian);
    const ro::Options options{.max_iterations = steps, .gradient_tolerance = 0};
    ro::Result<Basis> result = ro::minimize(space, cost, start, options, stop);
    result.iterations += last.iterations;
    result.evaluations += last.evaluations;
    result.factorizations += last.factorizations;
    last = std::move(result);
    if (last.status == ro::Status::converged || last.status == ro::Status::stopped) break;
  }
  return last;
}

int main(int argc, char** argv) {
  return support::run_modes_program(argc, argv, find_modes<double>,
                                    find_modes<std::complex<double>>);
}
