// The hanging chain as an `Implicit` surface, against NLopt's SLSQP.
#include "problems/chain.hpp"

#include <nlopt.h>

#include <Eigen/QR>
#include <memory>

#include "race.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;

/// The projected gradient plus the violation of the constraints, which SLSQP meets only in the end.
double chain_residual(const Chain& chain, const VectorXd& q) {
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(chain.links, chain.size());
  VectorXd g(chain.links);
  VectorXd gradient = q;
  chain.jacobian(q, jacobian);
  chain.constraints(q, g);
  Chain::energy(q, gradient);
  const VectorXd multipliers = jacobian.transpose().householderQr().solve(gradient);
  return (gradient - jacobian.transpose() * multipliers).norm() + g.norm();
}

struct Slsqp {
  const Chain& chain;
  std::function<void(const VectorXd&)> watch;
  VectorXd q = chain.folded(), gradient = q, g = VectorXd(chain.links);

  static double objective(unsigned n, const double* x, double* gradient, void* data) {
    auto& self = *static_cast<Slsqp*>(data);
    self.q = VectorXd::Map(x, n);
    if (self.watch) self.watch(self.q);
    const double value = Chain::energy(self.q, self.gradient);
    if (gradient != nullptr) VectorXd::Map(gradient, n) = self.gradient;
    return value;
  }

  static void constraints(unsigned m, double* g, unsigned n, const double* x, double* jacobian,
                          void* data) {
    auto& self = *static_cast<Slsqp*>(data);
    self.q = VectorXd::Map(x, n);
    self.chain.constraints(self.q, self.g);
    VectorXd::Map(g, m) = self.g;
    if (jacobian == nullptr) return;
    Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::RowMajor>> rows(jacobian, m, n);
    self.chain.jacobian(self.q, rows.setZero());
  }

  void run(Index evaluations) {
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> solver(
        nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(chain.size())), &nlopt_destroy);
    nlopt_set_min_objective(solver.get(), &objective, this);
    nlopt_add_equality_mconstraint(solver.get(), static_cast<unsigned>(chain.links), &constraints,
                                   this, nullptr);
    nlopt_set_maxeval(solver.get(), static_cast<int>(evaluations));
    VectorXd x = chain.folded();
    double value = 0;
    nlopt_optimize(solver.get(), x.data(), &value);
  }
};

/// As for Ceres, an untimed run finds the evaluation at which the residual is met.
Finish race_slsqp(const Settings& settings, const Chain& chain, double first) {
  Finish finish{"NLopt SLSQP", 0, 0, INFINITY};
  Index evaluations = 0;
  Slsqp{chain,
        [&](const VectorXd& q) {
          ++evaluations;
          if (finish.residual <= settings.tolerance) return;
          if (const double residual = chain_residual(chain, q) / first;
              residual < finish.residual) {
            finish.residual = residual;
            finish.evaluations = evaluations;
          }
        }}
      .run(2000);
  finish.seconds = best_time([&] { Slsqp{chain, {}}.run(finish.evaluations); });
  return finish;
}

}  // namespace

void race_chain(const Settings& settings, Races& races) {
  for (const Index links : {20, 100}) {
    const std::string name = "chain " + std::to_string(links);
    if (!settings.wants(name)) continue;
    const Chain chain{links, 0.7 * static_cast<double>(links)};
    const ro::Implicit surface(
        chain.size(), links, [&](const VectorXd& q, VectorXd& g) { chain.constraints(q, g); },
        [&](const VectorXd& q, Eigen::SparseMatrix<double>& matrix) { chain.jacobian(q, matrix); });
    const double first = chain_residual(chain, chain.folded());
    Stopwatch watch;
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      return watch([&] { return Chain::energy(q, gradient); });
    };
    Race race = our_entry(settings, name, "chain", watch, [&](bool check) {
      const auto result = ro::minimize(surface, cost, chain.folded(), {},
                                       {.gradient_tolerance = settings.tolerance});
      return Finish{"", 0, result.evaluations,
                    check ? chain_residual(chain, result.point) / first : 0};
    });
    if (settings.peers) race.peers.push_back(race_slsqp(settings, chain, first));
    races.push_back(std::move(race));
  }
}

}  // namespace benchmark
