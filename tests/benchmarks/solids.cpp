// Six modes of elastic solids, against Spectra's shift-and-invert. Both sides use CHOLMOD.
#include <Spectra/MatOp/SparseSymMatProd.h>
#include <Spectra/SymGEigsShiftSolver.h>

#include <Eigen/CholmodSupport>

#include "modes.hpp"
#include "problems/solid.hpp"

namespace benchmark {
namespace {

/// By rows, the lower triangle is the form that CHOLMOD copies least.
using Cholmod = Eigen::CholmodSupernodalLLT<support::Sparse<double>>;

struct InverseStiffness {
  using Scalar = double;
  Cholmod factor;

  [[nodiscard]] Index rows() const { return factor.rows(); }
  [[nodiscard]] Index cols() const { return factor.cols(); }
  static void set_shift(double /*shift*/) {}
  void perform_op(const double* x, double* y) const {
    Eigen::VectorXd::Map(y, rows()) = factor.solve(Eigen::VectorXd::Map(x, rows()));
  }
};

/// It reads the lower triangles, and gets the shift 0 and 20 Lanczos vectors.
Eigen::MatrixXd lanczos_modes(const support::Sparse<double>& k,
                              const Eigen::SparseMatrix<double>& m, Finish& finish) {
  InverseStiffness inverse{Cholmod(k)};
  Spectra::SparseSymMatProd<double> mass(m);
  Spectra::SymGEigsShiftSolver<InverseStiffness, decltype(mass), Spectra::GEigsMode::ShiftInvert>
      solver(inverse, mass, mode_count, 20, 0);
  solver.init();
  solver.compute(Spectra::SortRule::LargestMagn, 1000, 1e-10);
  finish.evaluations = solver.num_operations();
  return solver.eigenvectors();
}

double bytes_of(const auto& k, const auto& m) {
  return static_cast<double>(k.nonZeros() + m.nonZeros()) * (sizeof(double) + sizeof(int));
}

/// The Rayleigh quotients in rising order. A slender solid needs more digits than a double has.
Eigen::ArrayXd eigenvalues_of(const problems::Solid& solid, const Eigen::MatrixXd& modes) {
  using Long = Eigen::MatrixX<long double>;
  const Long x = modes.cast<long double>();
  const auto energies = [&](const auto& matrix) {
    return x.cwiseProduct(matrix.template cast<long double>() * x).colwise().sum().eval();
  };
  Eigen::ArrayXd values =
      energies(solid.stiffness).cwiseQuotient(energies(solid.mass)).transpose().cast<double>();
  std::sort(values.begin(), values.end());
  return values;
}

Race race_solid(const Settings& settings, const std::string& name, const problems::Solid& solid) {
  constexpr double eight_digits = 1e-8;
  const auto &k = solid.stiffness, &m = solid.mass;
  Race race{name, Group::solids, {"rattleopt"}};
  race.most_seconds = 10 * budget_seconds;
  Eigen::MatrixXd ours, theirs;
  measure_once(race.ours, [&] {
    Stopwatch unused;
    std::mt19937_64 random(settings.seed);
    const auto stages = support::stages_for(mode_count, k, m);
    ro::EigenResidual test(k, m, 1e-9, mode_count);
    const ro::Euclidean<double, Eigen::Dynamic, Eigen::Dynamic> any(k.rows(),
                                                                    stages.back().columns);
    ours = find_modes<Cholmod>(k, m, stages, any.random_point(random), test, unused, race.ours);
    ours = test.eigenpairs(ours).vectors;
  });
  race.ours.bytes += bytes_of(k, m);
  if (!settings.peers) return race;

  const support::Sparse<double> lower_k = k.triangularView<Eigen::Lower>();
  const Eigen::SparseMatrix<double> lower_m = m.triangularView<Eigen::Lower>();
  Finish& peer = race.rivals.emplace_back(Finish{"Spectra on CHOLMOD"});
  measure_once(peer, [&] { theirs = lanczos_modes(lower_k, lower_m, peer); });
  peer.bytes += bytes_of(lower_k, lower_m);
  race.ours.residual =
      (eigenvalues_of(solid, ours) / eigenvalues_of(solid, theirs) - 1).abs().maxCoeff() /
      eight_digits;
  return race;
}

}  // namespace

void race_solids(const Settings& settings, Races& races) {
  const std::vector<std::tuple<const char*, int, int, int>> shapes{
      {"slender", 200, 6, 5}, {"flat", 60, 60, 2},   {"compact", 40, 14, 12},
      {"slender", 500, 8, 6}, {"flat", 104, 104, 2}, {"compact", 60, 24, 20}};
  for (const auto& [shape, x, y, z] : shapes) {
    const std::string name =
        std::string(shape) + " solid of " + std::to_string(3 * x * (y + 1) * (z + 1)) + " unknowns";
    if (settings.wants(name)) races.push_back(race_solid(settings, name, problems::Solid(x, y, z)));
  }
}

}  // namespace benchmark
