// The lowest modes of K x = lambda M x span the frame X with X'MX = I and the least trace X'KX.
#include <rattleopt/rattleopt.hpp>

#include "support/problems/modes.hpp"
#include "support/program/modes_program.hpp"

namespace ro = rattleopt;

template <class Scalar, class Frame = Eigen::MatrixX<Scalar>>
std::pair<support::Modes<Scalar>, ro::Result<Frame>> find_modes(
    const support::Sparse<Scalar>& k, const support::Sparse<Scalar>& m, Eigen::Index count,
    double tolerance, std::uint64_t seed,
    const std::function<ro::Decision(const ro::Iteration<Frame>&)>& watch) {
  const auto cost = [&](const Frame& x, Frame& gradient) {
    support::multiply(2, k, x, gradient);
    return std::real(x.reshaped().dot(gradient.reshaped())) / 2;
  };
  // The modes within a frame are the eigenvectors of the small matrix X'KX.
  const support::ModeTest<Scalar> modes(k, m, count, tolerance);
  std::mt19937_64 random(seed);
  ro::Result<Frame> last{.point = Frame(k.rows(), 0)};

  // A narrow gap after the last mode slows the run. It then goes on with a few spare columns.
  for (const auto& [columns, steps] : modes.stages()) {
    const ro::GeneralizedStiefel frames(m, columns);
    Frame start = frames.random_point(random);
    start.leftCols(last.point.cols()) = last.point;

    // The Hessian, 2 K, is the mass of the motion. The library shifts it by a multiple of M.
    const auto space = ro::with_kinetic_energy(frames, ro::HessianMass(2 * k));

    // The observer ends the run when each |Kx - lambda Mx| is small enough. That takes the place of
    // the library's own tolerance, which would wait for spare columns too.
    const ro::Options options{.max_iterations = steps, .gradient_tolerance = 0};
    auto residual_test = [&, test = modes](const ro::Iteration<Frame>& now) mutable {
      return test.is_met(now.index, now.point) ? ro::Decision::converged : watch(now);
    };
    ro::Result<Frame> result = ro::minimize(space, cost, start, options, residual_test);
    result.iterations += last.iterations;
    result.evaluations += last.evaluations;
    last = std::move(result);
    if (last.status == ro::Status::converged || last.status == ro::Status::stopped) break;
  }
  return {modes.modes_in(last.point), last};
}

int main(int argc, char** argv) {
  return support::run_modes_program(argc, argv, find_modes<double>,
                                    find_modes<std::complex<double>>);
}
