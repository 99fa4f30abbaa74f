// The smallest eigenvalue: against Ceres and Spectra, all with the same product and start.
#include <Spectra/SymEigsSolver.h>

#include "ceres_peer.hpp"
#include "support/hermitian_matrix.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;
using Product = std::function<void(const double* x, double* y)>;

/// One compiled product serves every solver.
Product product_with(const support::Sparse<double>& matrix) {
  return [&matrix](const double* x, double* y) { support::multiply(1, matrix, x, y); };
}

Product product_with(const Eigen::MatrixXd& matrix) {
  return [&matrix](const double* x, double* y) {
    VectorXd::Map(y, matrix.rows()).noalias() = matrix * VectorXd::Map(x, matrix.rows());
  };
}

struct SpectraOperator {
  using Scalar = double;
  Index size;
  const Product& product;

  [[nodiscard]] Index rows() const { return size; }
  [[nodiscard]] Index cols() const { return size; }
  void perform_op(const double* x, double* y) const { product(x, y); }
};

/// The better of 20 and 40 Lanczos vectors. Spectra's tolerance is relative to the eigenvalue.
Finish race_spectra(const Settings& settings, const Product& product, const VectorXd& start,
                    double relative_tolerance,
                    const std::function<double(const double*)>& residual) {
  std::vector<Finish> finishes;
  for (const Index vectors : {20, 40}) {
    Finish finish{"Spectra, " + std::to_string(vectors) + " vectors"};
    Eigen::MatrixXd found;
    finish.seconds = best_time([&] {
      SpectraOperator op{start.size(), product};
      Spectra::SymEigsSolver<SpectraOperator> solver(op, 1, vectors);
      solver.init(start.data());
      solver.compute(Spectra::SortRule::SmallestAlge, 20'000, relative_tolerance);
      found = solver.eigenvectors();
      finish.evaluations = solver.num_operations();
    });
    finish.residual = found.cols() == 1 ? residual(found.data()) : INFINITY;
    finishes.push_back(finish);
  }
  return best_of(settings, finishes);
}

Race race_eigenproblem(const Settings& settings, const std::string& name, const std::string& group,
                       Index n, const Product& product) {
  Stopwatch watch;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    watch([&] {
      product(q.data(), gradient.data());
      return 0;
    });
    return q.dot(gradient) / 2;
  };
  const ro::Sphere sphere(n);
  std::mt19937_64 random(settings.seed);
  const VectorXd start = sphere.random_point(random);
  Race race = our_entry(settings, name, group, watch, [&](bool check) {
    return solve_ours(settings, sphere, cost, start, check);
  });
  if (!settings.peers) return race;

  const auto rayleigh_quotient = [&, ax = VectorXd(n)](const double* data,
                                                       double* gradient) mutable {
    const Eigen::Map<const VectorXd> x(data, n);
    product(data, ax.data());
    const double scale = 1 / x.squaredNorm();
    const double quotient = scale * x.dot(ax);
    if (gradient != nullptr) Eigen::Map<VectorXd>(gradient, n) = scale * (ax - quotient * x);
    return quotient / 2;
  };
  const auto residual = residual_in_chart<ColumnChart<VectorXd>>(sphere, cost, start);
  race.peers.push_back(race_ceres(settings, {{rayleigh_quotient, start, residual}}));
  const double target = settings.tolerance * gradient_norm(sphere, cost, start);
  const double eigenvalue = 2 * ro::minimize(sphere, cost, start).value;
  race.peers.push_back(
      race_spectra(settings, product, start, target / std::abs(eigenvalue), residual));
  return race;
}

support::Sparse<double> grid_laplacian(Index side) {
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index i = 0; i < side * side; ++i) {
    entries.emplace_back(i, i, 4);
    for (const Index j : {i % side > 0 ? i - 1 : -1, i - side}) {
      if (j < 0) continue;
      entries.emplace_back(i, j, -1);
      entries.emplace_back(j, i, -1);
    }
  }
  support::Sparse<double> matrix(side * side, side * side);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

void race_eigenproblems(const Settings& settings, Races& races) {
  const auto race = [&](const std::string& name, const std::string& group, const auto& matrix) {
    races.push_back(race_eigenproblem(settings, name, group, matrix.rows(), product_with(matrix)));
  };
  for (const std::string name :
       {"1138_bus", "Trefethen_2000", "bcspwr10", "bcsstm10", "jagmesh7"}) {
    if (!settings.wants(name)) continue;
    const auto text = support::Text::read(settings.data + "/matrices/" + name + ".mtx");
    race(name, "sparse", std::get<0>(support::read_hermitian_matrix(text)));
  }
  for (const Index side : {100, 300}) {
    const std::string name = "grid " + std::to_string(side) + "^2";
    if (settings.wants(name)) race(name, "sparse", grid_laplacian(side));
  }
  if (const std::string name = "dense 1000"; settings.wants(name)) {
    std::mt19937_64 random(settings.seed + 1);
    const Eigen::MatrixXd half = ro::Oblique(1000, 1000).random_point(random);
    race(name, "", Eigen::MatrixXd(half + half.transpose()));
  }
}

}  // namespace benchmark
