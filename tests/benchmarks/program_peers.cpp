#include "program_peers.hpp"

#include <nlopt.h>

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <array>
#include <memory>

// Fortran's interface, with the lengths of the two strings at the end.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void setulb_(const int* n, const int* pairs, double* x, const double* lower,
                        const double* upper, const int* kinds, double* value, double* gradient,
                        const double* value_tolerance, const double* gradient_tolerance,
                        double* work, int* integer_work, char* task, const int* print,
                        char* text_state, int* logical_state, int* integer_state,
                        double* real_state, std::size_t task_length, std::size_t text_length);

namespace benchmark {

using Eigen::VectorXd;

Eigen::SparseMatrix<double> Program::jacobian_at(const VectorXd& q) const {
  Eigen::SparseMatrix<double> matrix(constraint_count, q.size());
  if (constraint_count == 0) return matrix;
  matrix.reserve(Eigen::VectorXi::Constant(q.size(), 4));
  jacobian(q, matrix);
  matrix.makeCompressed();
  return matrix;
}

double Program::residual(const VectorXd& q) const {
  VectorXd gradient = q;
  const double value = cost(q, gradient);
  VectorXd g(constraint_count);
  if (constraint_count > 0) constraints(q, g);
  g.tail(inequality_count) = g.tail(inequality_count).cwiseMax(0);
  if (least) return std::abs(value / *least - 1) + g.norm();
  if (lower.size() > 0) return ((q - gradient).cwiseMax(lower).cwiseMin(upper) - q).norm();
  // The augmented system stays sparse, whatever the columns.
  const Eigen::SparseMatrix<double> rows = jacobian_at(q);
  const Index n = q.size();
  std::vector<Eigen::Triplet<double, Index>> entries;
  entries.reserve(static_cast<std::size_t>(n + constraint_count));
  for (Index j = 0; j < n + constraint_count; ++j) entries.emplace_back(j, j, j < n ? 1 : -1e-10);
  for (Index j = 0; j < n; ++j) {
    for (Eigen::SparseMatrix<double>::InnerIterator it(rows, j); it; ++it)
      entries.emplace_back(n + it.row(), j, it.value());
  }
  Eigen::SparseMatrix<double> augmented(n + constraint_count, n + constraint_count);
  augmented.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor(augmented);
  for (int pass = 0; pass < 4; ++pass) {
    VectorXd side = VectorXd::Zero(augmented.rows());
    side.head(n) = gradient;
    gradient -= rows.transpose() * VectorXd(factor.solve(side)).tail(constraint_count);
  }
  return gradient.norm() + g.norm();
}

bool Program::note(Finish& best, const VectorXd& q, Index evaluations, double target) const {
  if (best.residual <= 1) return true;
  VectorXd gradient = q;
  if (const double share = residual(q) / target; share < best.residual) {
    best = {best.solver, 0, evaluations, share, cost(q, gradient)};
  }
  return best.residual <= 1;
}

namespace {

class IpoptProblem final : public Ipopt::TNLP {
 public:
  /// `done(q, evaluations)` is asked at each iterate.
  IpoptProblem(const Program& program, std::function<bool(const VectorXd&, Index)> done)
      : program_(program),
        done_(std::move(done)),
        pattern_(program.jacobian_at(program.start)),
        gradient_(program.start) {}

  bool get_nlp_info(int& n, int& m, int& entries, int& hessian_entries,
                    IndexStyleEnum& style) override {
    n = static_cast<int>(pattern_.cols());
    m = static_cast<int>(pattern_.rows());
    entries = static_cast<int>(pattern_.nonZeros());
    hessian_entries = 0;
    style = C_STYLE;
    return true;
  }
  bool get_bounds_info(int n, double* lower, double* upper, int m, double* least,
                       double* most) override {
    const bool bounded = program_.lower.size() > 0;
    VectorXd::Map(lower, n) = bounded ? program_.lower : VectorXd::Constant(n, -HUGE_VAL);
    VectorXd::Map(upper, n) = bounded ? program_.upper : VectorXd::Constant(n, INFINITY);
    std::fill_n(least, m, 0);
    std::fill_n(least + m - program_.inequality_count, program_.inequality_count, -HUGE_VAL);
    std::fill_n(most, m, 0);
    return true;
  }
  bool get_starting_point(int n, bool /*x*/, double* x, bool /*z*/, double* /*lower*/,
                          double* /*upper*/, int /*m*/, bool /*lambda*/,
                          double* /*multipliers*/) override {
    VectorXd::Map(x, n) = program_.start;
    return true;
  }
  bool eval_f(int n, const double* x, bool /*fresh*/, double& value) override {
    if (evaluations_ == 0 || q_ != VectorXd::Map(x, n)) {
      ++evaluations_;
      q_ = VectorXd::Map(x, n);
      value_ = program_.cost(q_, gradient_);
    }
    value = value_;
    return true;
  }
  bool eval_grad_f(int n, const double* x, bool fresh, double* gradient) override {
    double value = 0;
    eval_f(n, x, fresh, value);
    VectorXd::Map(gradient, n) = gradient_;
    finished_ = finished_ || done_(q_, evaluations_);
    return true;
  }
  bool eval_g(int n, const double* x, bool /*fresh*/, int m, double* values) override {
    VectorXd g(m);
    if (m > 0) program_.constraints(VectorXd::Map(x, n), g);
    VectorXd::Map(values, m) = g;
    return true;
  }
  bool eval_jac_g(int n, const double* x, bool /*fresh*/, int /*m*/, int entries, int* rows,
                  int* cols, double* values) override {
    if (values != nullptr) {
      VectorXd::Map(values, entries) = program_.jacobian_at(VectorXd::Map(x, n)).coeffs();
      return true;
    }
    std::copy_n(pattern_.innerIndexPtr(), entries, rows);
    for (int j = 0; j < n; ++j) cols = std::fill_n(cols, pattern_.col(j).nonZeros(), j);
    return true;
  }
  bool intermediate_callback(Ipopt::AlgorithmMode /*mode*/, int /*iteration*/, double /*value*/,
                             double /*primal*/, double /*dual*/, double /*mu*/, double /*step*/,
                             double /*shift*/, double /*dual_share*/, double /*primal_share*/,
                             int /*trials*/, const Ipopt::IpoptData* /*data*/,
                             Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    return !finished_;
  }
  void finalize_solution(Ipopt::SolverReturn /*status*/, int /*n*/, const double* /*x*/,
                         const double* /*lower*/, const double* /*upper*/, int /*m*/,
                         const double* /*g*/, const double* /*multipliers*/, double /*value*/,
                         const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {}

 private:
  const Program& program_;
  std::function<bool(const VectorXd&, Index)> done_;
  Eigen::SparseMatrix<double> pattern_;
  VectorXd q_, gradient_;
  double value_ = 0;
  Index evaluations_ = 0;
  bool finished_ = false;
};

struct Slsqp {
  const Program& program;
  std::function<bool(const VectorXd&)> done;
  nlopt_opt running = nullptr;

  static double objective(unsigned n, const double* x, double* gradient, void* data) {
    const auto& self = *static_cast<Slsqp*>(data);
    VectorXd slopes(n);
    if (self.done && self.done(VectorXd::Map(x, n))) nlopt_force_stop(self.running);
    const double value = self.program.cost(VectorXd::Map(x, n), slopes);
    if (gradient != nullptr) VectorXd::Map(gradient, n) = slopes;
    return value;
  }

  static void constraints(unsigned m, double* values, unsigned n, const double* x, double* jacobian,
                          void* data) {
    const Program& program = static_cast<Slsqp*>(data)->program;
    VectorXd g(m);
    program.constraints(VectorXd::Map(x, n), g);
    VectorXd::Map(values, m) = g;
    if (jacobian != nullptr)
      Eigen::MatrixXd::Map(jacobian, n, m) = program.jacobian_at(VectorXd::Map(x, n)).transpose();
  }

  void run(Index evaluations) {
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> solver(
        nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(program.start.size())), &nlopt_destroy);
    running = solver.get();
    nlopt_set_maxtime(running, budget_seconds);
    nlopt_set_min_objective(solver.get(), &objective, this);
    nlopt_add_equality_mconstraint(solver.get(), static_cast<unsigned>(program.constraint_count),
                                   &constraints, this, nullptr);
    nlopt_set_maxeval(solver.get(), static_cast<int>(evaluations));
    VectorXd x = program.start;
    double value = 0;
    nlopt_optimize(solver.get(), x.data(), &value);
  }
};

/// `done(q, evaluations)` is asked after each evaluation.
void lbfgsb(const Program& program, int pairs,
            const std::function<bool(const VectorXd&, Index)>& done) {
  const auto n = static_cast<int>(program.start.size());
  const Eigen::VectorXi kinds =
      program.lower.binaryExpr(program.upper, [](double low, double high) {
        return std::isfinite(low) ? (std::isfinite(high) ? 2 : 1) : (std::isfinite(high) ? 3 : 0);
      });
  VectorXd x = program.start, gradient(n),
           work(Index{2 * pairs + 5} * n + Index{11 * pairs + 8} * pairs);
  Eigen::VectorXi integer_work(3 * n);
  std::string task = "START" + std::string(55, ' '), text_state(60, ' ');
  std::array<int, 4> logical_state{};
  std::array<int, 44> integer_state{};
  std::array<double, 29> real_state{};
  const double no_tolerance = 0;
  const int silent = -1;
  double value = 0;
  for (Index evaluations = 0; evaluations < budget;) {
    setulb_(&n, &pairs, x.data(), program.lower.data(), program.upper.data(), kinds.data(), &value,
            gradient.data(), &no_tolerance, &no_tolerance, work.data(), integer_work.data(),
            task.data(), &silent, text_state.data(), logical_state.data(), integer_state.data(),
            real_state.data(), task.size(), text_state.size());
    if (task.starts_with("NEW_X")) continue;
    if (!task.starts_with("FG")) return;
    value = program.cost(x, gradient);
    if (done(x, ++evaluations)) return;
  }
}

}  // namespace

Finish race_lbfgsb(const Program& program, double target) {
  std::vector<Finish> finishes;
  for (const int pairs : {5, 10}) {
    Finish& best = finishes.emplace_back(Finish{"L-BFGS-B", 0, 0, INFINITY});
    lbfgsb(program, pairs, [&](const VectorXd& q, Index evaluations) {
      return program.note(best, q, evaluations, target);
    });
    time_if_arrived(best, [&] {
      lbfgsb(program, pairs, [&](const VectorXd& /*q*/, Index evaluations) {
        return evaluations >= best.evaluations;
      });
    });
  }
  return best_of(finishes);
}

Finish race_ipopt(const Program& program, double target) {
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
  ipopt->Options()->SetStringValue("hessian_approximation", "limited-memory");
  ipopt->Options()->SetStringValue("sb", "yes");
  ipopt->Options()->SetIntegerValue("print_level", 0);
  ipopt->Options()->SetIntegerValue("acceptable_iter", 0);
  ipopt->Options()->SetNumericValue("tol", 1e-14);
  ipopt->Options()->SetNumericValue("max_cpu_time", budget_seconds);
  ipopt->Options()->SetIntegerValue("max_iter", static_cast<int>(budget));
  ipopt->Options()->SetNumericValue("bound_relax_factor", 0);
  ipopt->Initialize();
  Finish best{"Ipopt", 0, 0, INFINITY};
  ipopt->OptimizeTNLP(new IpoptProblem(program, [&](const VectorXd& q, Index evaluations) {
    return program.note(best, q, evaluations, target) || evaluations >= budget;
  }));
  time_if_arrived(best, [&] {
    ipopt->OptimizeTNLP(new IpoptProblem(program, [&](const VectorXd& /*q*/, Index evaluations) {
      return evaluations >= best.evaluations;
    }));
  });
  return best;
}

Finish race_slsqp(const Program& program, double target) {
  Finish best{"SLSQP", 0, 0, INFINITY};
  Index evaluations = 0;
  Slsqp{program, [&](const VectorXd& q) { return program.note(best, q, ++evaluations, target); }}
      .run(budget);
  time_if_arrived(best, [&] { Slsqp{program, {}}.run(best.evaluations); });
  return best;
}

}  // namespace benchmark
