// The lowest modes of K x = lambda M x span the frame X with X'MX = I and the least trace X'KX.
#include <rattleopt/rattleopt.hpp>

#include "support/program/modes_program.hpp"

namespace ro = rattleopt;

/// `task` holds K and M, and watches the run: it ends when each |Kx - lambda Mx| is small enough.
template <class Scalar>
ro::Result<Eigen::MatrixX<Scalar>> find_modes(support::ModesTask<Scalar>& task) {
  using Frame = Eigen::MatrixX<Scalar>;
  const auto cost = [&](const Frame& x, Frame& gradient) {
    support::multiply(2, task.stiffness, x, gradient);
    return std::real(x.reshaped().dot(gradient.reshaped())) / 2;
  };
  // The Hessian, 2 K, is the mass of the motion. The library shifts it by a multiple of M.
  const ro::GeneralizedStiefel frames(task.mass, task.columns());
  const auto space = ro::with_kinetic_energy(frames, ro::HessianMass(2 * task.stiffness));
  return ro::minimize(space, cost, frames.random_point(task.random), {.gradient_tolerance = 0},
                      task);
}

int main(int argc, char** argv) {
  return support::run_modes_program(argc, argv, find_modes<double>,
                                    find_modes<std::complex<double>>);
}
