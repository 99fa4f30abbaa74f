// What a program prints: the same keys as lines of text, or as one JSON object.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <rattleopt/result.hpp>
#include <string>
#include <utility>
#include <vector>

#include "support/program/command_line.hpp"

namespace support {

/// How one run ended, or the last of several, with the effort of them all.
struct Tally {
  std::string status;
  std::string message;
  bool converged = false, factored = false;
  std::string remark;  ///< on a factor that the run went without
  Eigen::Index iterations = 0;
  Eigen::Index evaluations = 0;

  template <rattleopt::PointType Point>
  void add_effort(const rattleopt::Result<Point>& result) {
    iterations += result.iterations;
    evaluations += result.evaluations;
    factored |= result.factorizations > 0;
  }

  template <rattleopt::PointType Point>
  void add(const rattleopt::Result<Point>& result) {
    add_effort(result);
    conclude(result);
  }

  template <rattleopt::PointType Point>
  void conclude(const rattleopt::Result<Point>& result) {
    const bool stopped = result.status == rattleopt::Status::stopped;
    converged = result.converged();
    status = converged ? "converged" : (stopped ? "interrupted" : to_string(result.status));
    message = stopped ? "Interrupted; this is the best point so far." : result.message.c_str();
    remark = message.substr(std::min(message.find(" The run went without"), message.size()));
  }

  /// For an eigenproblem that has converged: holds the run to its residual, which is `reached`
  /// times the eigenvalue, and `excess` times what the tolerance and rounding allow together.
  void judge_residual(double reached, double tolerance, double excess);

  void fail(std::string new_status, std::string new_message) {
    converged = false;
    status = std::move(new_status);
    message = std::move(new_message);
  }
};

class Report {
 public:
  Report& add(const std::string& key, double value);
  Report& add(const std::string& key, const std::string& value);
  Report& add(const std::string& key, const std::vector<double>& values);
  Report& add(const std::string& key, const std::vector<std::string>& sentences);
  /// Shown in JSON only.
  Report& add(const std::string& key, const std::vector<Report>& objects);
  Report& add(const Tally& tally, double seconds);
  /// Which sparse solver made a factor, if any did.
  Report& add_factor(const Tally& tally);

  [[nodiscard]] std::string json() const;
  /// Prints it as the flags ask, and returns the program's exit status.
  [[nodiscard]] int print(const CommandLine& flags) const;

 private:
  struct Field {
    std::string key, text, json;
  };
  std::vector<Field> fields_;
  bool converged_ = true;
};

/// One row of a CSV file. Text that a spreadsheet would run as a formula is kept as text.
std::string csv_row(const std::vector<std::string>& cells);
/// Rows of numbers, each after its label if there are labels.
std::string csv_rows(const Eigen::MatrixXd& numbers, const std::vector<std::string>& labels = {});
/// One vector a column or, if they are `complex`, in two columns. Each is turned so that the first
/// entry that is within rounding of its largest is real and positive.
std::string csv_vectors(const Eigen::MatrixXcd& vectors, bool complex);

}  // namespace support
