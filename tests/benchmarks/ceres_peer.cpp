#include "ceres_peer.hpp"

#include <ceres/ceres.h>
#include <glog/logging.h>

namespace benchmark {
namespace {

class Function final : public ceres::FirstOrderFunction {
 public:
  Function(const Objective& objective, Index size, Index& evaluations)
      : objective_(objective), size_(static_cast<int>(size)), evaluations_(evaluations) {}

  bool Evaluate(const double* x, double* value, double* gradient) const override {
    ++evaluations_;
    *value = objective_(x, gradient);
    return std::isfinite(*value);
  }
  [[nodiscard]] int NumParameters() const override { return size_; }

 private:
  const Objective& objective_;
  int size_;
  Index& evaluations_;
};

void solve(const Objective& objective, Eigen::VectorXd& x, int rank, int iterations,
           Callback* callback, Index& evaluations) {
  FLAGS_minloglevel = google::GLOG_FATAL;
  ceres::GradientProblemSolver::Options options;
  if (rank == 0) options.line_search_direction_type = ceres::NONLINEAR_CONJUGATE_GRADIENT;
  options.nonlinear_conjugate_gradient_type = ceres::POLAK_RIBIERE;
  if (rank == 0) options.line_search_sufficient_curvature_decrease = 0.1;  // as the method needs
  options.max_lbfgs_rank = std::max(rank, 1);
  options.use_approximate_eigenvalue_bfgs_scaling = true;
  options.max_num_iterations = iterations;
  options.max_solver_time_in_seconds = budget_seconds;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.min_line_search_step_size = 1e-20;
  options.logging_type = ceres::SILENT;
  options.update_state_every_iteration = callback != nullptr;
  if (callback != nullptr) options.callbacks.push_back(callback);
  ceres::GradientProblemSolver::Summary summary;
  ceres::Solve(options, ceres::GradientProblem(new Function(objective, x.size(), evaluations)),
               x.data(), &summary);
}

}  // namespace

CeresRun::CeresRun(Objective objective, Eigen::VectorXd start,
                   std::function<double(const double*)> residual)
    : objective_(std::move(objective)), start_(std::move(start)), residual_(std::move(residual)) {}

Finish CeresRun::calibrate(int rank) {
  Finish best{"", 0, 0, INFINITY};
  Index evaluations = 0;
  Callback callback([&](const ceres::IterationSummary& summary) {
    if (const double residual = residual_(x_.data()); residual < best.residual) {
      best = {"", 0, evaluations, residual, objective_(x_.data(), nullptr)};
      iterations_ = summary.iteration;
    }
    return best.residual <= 1 || evaluations >= budget;
  });
  rank_ = rank;
  x_ = start_;
  solve(objective_, x_, rank, 100'000, &callback, evaluations);
  return best;
}

void CeresRun::repeat() {
  Index evaluations = 0;
  x_ = start_;
  solve(objective_, x_, rank_, iterations_, nullptr, evaluations);
}

void race_ceres(std::vector<CeresRun> runs, Race& race) {
  const auto finish = [&](const std::string& name, int rank) {
    Finish all{name};
    for (CeresRun& run : runs) all += run.calibrate(rank);
    time_if_arrived(all, [&] { std::ranges::for_each(runs, &CeresRun::repeat); });
    return all;
  };
  race.rivals.push_back(
      best_of({finish("L-BFGS", lbfgs_ranks[0]), finish("L-BFGS", lbfgs_ranks[1])}));
  race.rivals.push_back(finish("CG", 0));
}

}  // namespace benchmark
