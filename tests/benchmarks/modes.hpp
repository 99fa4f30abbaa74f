// What lowest_modes does, without its files.
#pragma once

#include "race.hpp"
#include "support/problems/modes.hpp"

namespace benchmark {

inline constexpr Index mode_count = 6;

/// `start` has the columns of the last stage. Returns the basis, and adds its evaluations to
/// `finish`.
template <class Solver>
Eigen::MatrixXd find_modes(const support::Sparse<double>& k, const support::Sparse<double>& m,
                           const std::vector<support::Stage>& stages, Eigen::MatrixXd start,
                           ro::EigenResidual<support::Sparse<double>>& test, Stopwatch& watch,
                           Finish& finish) {
  const auto cost = [&](const Eigen::MatrixXd& x, Eigen::MatrixXd& gradient) {
    return watch([&] {
      support::multiply(1, k, x, gradient);
      return x.cwiseProduct(gradient).sum() / 2;
    });
  };
  for (const auto& [columns, steps] : stages) {
    const auto space =
        ro::with_kinetic_energy(ro::GeneralizedStiefel(std::cref(m), columns),
                                ro::HessianMass(std::cref(k), ro::FactorWith<Solver>{}));
    const ro::Options options{
        .max_iterations = steps, .gradient_tolerance = 0, .max_evaluations = budget / columns};
    const auto result = ro::minimize(space, cost, start.leftCols(columns), options, test);
    finish.evaluations += result.evaluations * columns;
    if (result.status == ro::Status::converged) return result.point;
    start.leftCols(columns) = result.point;
  }
  return start;
}

}  // namespace benchmark
