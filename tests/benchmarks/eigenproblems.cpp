// The smallest eigenvalue: against Ceres and Spectra, all with the same product and start.
#include <Eigen/Eigenvalues>
#include <fstream>
#include <numbers>
#include <set>
#include <sstream>

#include "ceres_peer.hpp"
#include "modes.hpp"
#include "spectra_peer.hpp"
#include "support/reading/hermitian_matrix.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;
using Sparse = support::Sparse<double>;

struct Spectrum {
  double least, second, largest;
  [[nodiscard]] double norm() const { return std::max(std::abs(least), std::abs(largest)); }
  /// What shift-and-invert is given: 0 if that lies below the spectrum, else a hundredth below it.
  [[nodiscard]] double safe_shift() const { return std::min(1.01 * least, 0.0); }
};

/// q'Aq / 2 on the sphere, whose projected gradient is Aq - lambda q.
class Eigenproblem {
 public:
  Eigenproblem(const Settings& settings, Index n, Product product, const Spectrum& spectrum)
      : settings_(settings), product_(std::move(product)), spectrum_(spectrum), sphere_(n) {
    std::mt19937_64 random(settings.seed);
    start_ = sphere_.random_point(random);
    // A share of the first gradient alone would leave a small eigenvalue of a stiff matrix wrong.
    target_ = std::max(
        std::min(target_for(settings, sphere_, cost(), start_), 1e-5 * std::abs(spectrum.least)),
        1e-14 * spectrum.norm());
  }

  Race matrix_free(const std::string& name, Group group) {
    Race race = enter(name, group, sphere_);
    if (!settings_.peers) return race;
    race.rivals.push_back(
        race_spectra(product_, start_, target_ / std::abs(spectrum_.least), judge()));
    enter_defaults(race, [&](const ro::Options& options) {
      return by_own_status(ro::minimize(sphere_, cost(), start_, {}, options));
    });
    if (group != Group::tuned_matrices) return race;
    enter_ceres(race);
    enter_leapfrog(race);
    return race;
  }

  Race with_factor(const std::string& name, const Sparse& matrix) {
    Race race = enter(name + ", with a factor", Group::factor,
                      ro::with_kinetic_energy(sphere_, ro::HessianMass(matrix)));
    if (settings_.peers)
      race.rivals.push_back(
          race_shift_and_invert(matrix, spectrum_.safe_shift(), 1, start_, judge()));
    return race;
  }

 private:
  [[nodiscard]] std::function<double(const VectorXd&, VectorXd&)> cost() {
    return [this](const VectorXd& q, VectorXd& gradient) {
      watch_([&] {
        product_(q.data(), gradient.data());
        return 0;
      });
      return q.dot(gradient) / 2;
    };
  }

  Judge judge() {
    return [this](const Eigen::MatrixXd& found) {
      VectorXd gradient = found;
      return std::pair(gradient_norm(sphere_, cost(), found) / target_, cost()(found, gradient));
    };
  }

  template <ro::Space Space>
  Race enter(const std::string& name, Group group, const Space& space) {
    Race race = our_entry(settings_, name, group, watch_, [&](bool check) {
      const auto result = ro::minimize(space, cost(), start_, {}, stop_at(target_));
      return check ? judged(sphere_, cost(), result, target_) : Finish{};
    });
    race.least = spectrum_.least / 2;
    race.rounding = 1e-14 * spectrum_.norm();
    return race;
  }

  void enter_ceres(Race& race) {
    const Index n = start_.size();
    const auto rayleigh_quotient = [&, ax = VectorXd(n)](const double* data,
                                                         double* gradient) mutable {
      const Eigen::Map<const VectorXd> x(data, n);
      product_(data, ax.data());
      const double scale = 1 / x.squaredNorm();
      const double quotient = scale * x.dot(ax);
      if (gradient != nullptr) Eigen::Map<VectorXd>(gradient, n) = scale * (ax - quotient * x);
      return quotient / 2;
    };
    race_ceres({{rayleigh_quotient, start_,
                 residual_in_chart<ColumnChart<VectorXd>>(sphere_, cost(), start_, target_)}},
               race);
  }

  /// The paper's own scheme, with the constants that the exact spectrum gives. The step keeps a
  /// hundredth clear of the stability limit.
  void enter_leapfrog(Race& race) {
    const auto [step, damping] = ro::best_step_and_damping(
        spectrum_.second - spectrum_.least, 1.02 * (spectrum_.largest - spectrum_.least));
    const ro::Leapfrog method{step, damping};
    ro::Result<VectorXd> result;
    const double seconds = best_time(
        [&] { result = ro::minimize(sphere_, cost(), start_, method, stop_at(target_)); });
    Finish& finish = race.rivals.emplace_back(judged(sphere_, cost(), result, target_));
    finish.solver = "leapfrog";
    finish.seconds = seconds;
  }

  const Settings& settings_;
  Product product_;
  Spectrum spectrum_;
  ro::Sphere<> sphere_;
  VectorXd start_;
  double target_;
  Stopwatch watch_;
};

/// Against the same peer with the same shift as above.
Race race_modes(const Settings& settings, const std::string& name, const Sparse& matrix,
                const Spectrum& spectrum) {
  using Basis = Eigen::MatrixXd;
  Sparse identity(matrix.rows(), matrix.cols());
  identity.setIdentity();
  ro::EigenResidual test(matrix, 1e-9, mode_count);
  const Judge judge = [&](const Basis& found) {
    const auto modes = test.eigenpairs(found);
    return std::pair(modes.excess, modes.values.sum());
  };
  Stopwatch watch;
  std::mt19937_64 random(settings.seed);
  const auto stages = support::stages_for(mode_count, matrix, identity);
  const Basis start = ro::Stiefel(matrix.rows(), stages.back().columns).random_point(random);
  Race race = our_entry(settings, name, Group::modes, watch, [&](bool check) {
    Finish finish;
    const Basis found = find_modes<void>(matrix, identity, stages, start, test, watch, finish);
    if (check) std::tie(finish.residual, finish.value) = judge(found);
    return finish;
  });
  if (settings.peers)
    race.rivals.push_back(
        race_shift_and_invert(matrix, spectrum.safe_shift(), mode_count, start.col(0), judge));
  return race;
}

void race_sparse(const Settings& settings, Races& races, const std::string& name,
                 const Sparse& matrix, const Spectrum& spectrum) {
  const std::set<std::string> tuned{"1138_bus", "Trefethen_2000", "bcspwr10",  "bcsstm10",
                                    "jagmesh7", "grid 100^2",     "grid 300^2"};
  const Group group = tuned.contains(name) ? Group::tuned_matrices : Group::other_matrices;
  // One compiled product serves every solver.
  Eigenproblem problem(
      settings, matrix.rows(),
      [&](const double* x, double* y) { support::multiply(1, matrix, x, y); }, spectrum);
  if (settings.wants(name + ", free")) races.push_back(problem.matrix_free(name, group));
  if (settings.wants(name + ", with a factor")) races.push_back(problem.with_factor(name, matrix));
  if (const std::string six = name + ", six modes"; settings.wants(six))
    races.push_back(race_modes(settings, six, matrix, spectrum));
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
  std::ifstream reference(settings.data + "/matrices/reference.tsv");
  for (std::string line; std::getline(reference, line);) {
    std::string name;
    std::string field;
    Spectrum spectrum{};
    double unused = 0;
    std::istringstream(line) >> name >> unused >> unused >> spectrum.least >> spectrum.second >>
        unused >> spectrum.largest >> field;
    if (field.empty() || field == "complex") continue;
    const auto text = support::Text::read(settings.data + "/matrices/" + name + ".mtx");
    race_sparse(settings, races, name, std::get<0>(support::read_hermitian_matrix(text)), spectrum);
  }
  for (const Index side : {100, 300}) {
    const auto mode = [=](Index k) {
      return 2 - 2 * std::cos(std::numbers::pi * static_cast<double>(k) /
                              static_cast<double>(side + 1));
    };
    race_sparse(settings, races, "grid " + std::to_string(side) + "^2", grid_laplacian(side),
                {2 * mode(1), mode(1) + mode(2), 2 * mode(side)});
  }
  if (const std::string name = "dense 1000"; settings.wants(name + ", free")) {
    std::mt19937_64 random(settings.seed + 1);
    const Eigen::MatrixXd half = ro::Oblique(1000, 1000).random_point(random);
    const Eigen::MatrixXd a = half + half.transpose();
    const VectorXd all = a.selfadjointView<Eigen::Lower>().eigenvalues();
    const Product product = [&](const double* x, double* y) {
      VectorXd::Map(y, 1000).noalias() = a * VectorXd::Map(x, 1000);
    };
    races.push_back(Eigenproblem(settings, 1000, product, {all[0], all[1], all[999]})
                        .matrix_free(name, Group::other_matrices));
  }
}

}  // namespace benchmark
