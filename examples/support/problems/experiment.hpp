// The plumbing of paper_experiments: runs to the paper's tolerance, and their files.
#pragma once

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <rattleopt/manifolds/sphere.hpp>
#include <rattleopt/minimize.hpp>
#include <string>
#include <vector>

#include "support/problems/paper_problem.hpp"
#include "support/program/plot.hpp"
#include "support/program/report.hpp"

namespace support {

struct TableRow {
  PaperSpectrum spectrum;
  double limit, largest_step, best_step;
  Eigen::Index iterations_at_largest = 0;
  std::vector<Eigen::Index> descent{};                ///< iterations, for each matrix
  std::vector<Eigen::Index> adaptive{}, automatic{};  ///< evaluations
};

/// An empty chart of the error against the iteration.
Chart error_chart(const PaperProblem& problem);

class Experiments {
  using Result = rattleopt::Result<Eigen::VectorXd>;

 public:
  explicit Experiments(const CommandLine& flags);

  [[nodiscard]] PaperProblem problem(double smallest, double largest, int draw = 0) const;

  template <rattleopt::Method<rattleopt::Sphere<>> Method>
  Result solve(const PaperProblem& problem, const Method& method, Series* errors = nullptr) {
    const double eigenvalue = problem.eigenvalues[0];
    const auto record = [&](const rattleopt::Iteration<Eigen::VectorXd>& now) {
      // A last step that lands far below the tolerance would stretch the axis.
      const double error = std::max(now.value - eigenvalue, paper_tolerance / 100);
      if (errors != nullptr) errors->points.emplace_back(now.index, error);
    };
    Result result = rattleopt::minimize(rattleopt::Sphere(10), problem,
                                        rattleopt::with_momentum(problem.q0, problem.p0), method,
                                        {.max_iterations = errors != nullptr ? 1000 : 100'000,
                                         .gradient_tolerance = 0,
                                         .target_value = eigenvalue + paper_tolerance},
                                        record);
    tally_.add_effort(result);
    return result;
  }

  /// A run whose count goes into the table, so that it must arrive.
  template <rattleopt::Method<rattleopt::Sphere<>> Method>
  Result count(const PaperProblem& problem, const Method& method) {
    Result result = solve(problem, method);
    if (!result.converged()) ++unfinished_;
    return result;
  }

  /// Whether the run converges for good. An unstable one can pass the tolerance on its way.
  template <rattleopt::Method<rattleopt::Sphere<>> Method>
  bool settles(const PaperProblem& problem, const Method& method) {
    const Result result =
        rattleopt::minimize(rattleopt::Sphere(10), problem, problem.q0, method,
                            {.max_iterations = 200'000, .gradient_tolerance = 1e-12});
    tally_.add_effort(result);
    return result.converged();
  }

  /// The error over at most 1000 iterations.
  template <rattleopt::Method<rattleopt::Sphere<>> Method>
  Series curve(const std::string& name, const PaperProblem& problem, const Method& method) {
    Series errors{name, {}};
    solve(problem, method, &errors);
    return errors;
  }

  void save(const std::string& name, const std::string& title,
            const std::vector<Chart>& charts) const;
  void save_table(const std::vector<TableRow>& rows);
  /// Prints the report, and returns the exit status.
  int finish();

 private:
  void write(const std::string& file, const std::string& content) const;

  const CommandLine& flags_;
  std::filesystem::path folder_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  Tally tally_;
  Report report_;
  int unfinished_ = 0;
};

}  // namespace support
