// Ceres's Levenberg-Marquardt, run until its value meets a goal.
#pragma once

#include <ceres/ceres.h>

#include "fits.hpp"

namespace benchmark {

inline Fitted solve_to(double goal, ceres::Problem& problem, CeresChoice choice) {
  struct Stop : ceres::IterationCallback {
    double goal = 0;
    ceres::CallbackReturnType operator()(const ceres::IterationSummary& now) override {
      return now.cost <= goal ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
    }
  } stop;
  stop.goal = goal;
  ceres::Solver::Options options;
  ceres::StringToLinearSolverType(choice.linear_solver, &options.linear_solver_type);
  if (options.linear_solver_type == ceres::ITERATIVE_SCHUR)
    options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.initial_trust_region_radius = choice.radius;
  options.callbacks = {&stop};
  options.max_num_iterations = 100;
  options.function_tolerance = options.parameter_tolerance = 1e-14;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return {summary.final_cost, std::ssize(summary.iterations)};
}

}  // namespace benchmark
