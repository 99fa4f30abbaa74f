// The geometric mean of covariance matrices C_g is the positive definite X with the least sum of
// squared distances |log(C_g^-1/2 X C_g^-1/2)|_F^2. It does not depend on the units of the columns.
#include <Eigen/Eigenvalues>
#include <rattleopt/rattleopt.hpp>

#include "support/problems/covariances.hpp"
#include "support/program/output_file.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"

namespace ro = rattleopt;
using Eigen::MatrixXd;

namespace {

ro::Result<MatrixXd> geometric_mean(const std::vector<support::Covariance>& groups,
                                    support::Progress& progress) {
  // With W C W' = I and W X W' = U diag(s) U', the distance is |log s|.
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    double sum = 0;
    gradient.setZero();
    for (const auto& [covariance, w] : groups) {
      const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(w * x * w.transpose());
      const Eigen::ArrayXd s = eigen.eigenvalues();
      const MatrixXd axes = w.transpose() * eigen.eigenvectors();
      sum += s.log().square().sum();
      gradient += axes * (2 * s.log() / s).matrix().asDiagonal() * axes.transpose();
    }
    return sum;
  };
  const MatrixXd& start = groups.front().matrix;
  return ro::minimize(ro::PositiveDefinite(start.rows()), cost, start, {}, {}, progress);
}

int run(const support::CommandLine& flags) {
  const support::OutputFile output(flags, "--output");
  support::TableHints hints = support::table_hints(flags);
  hints.group = flags.text("--group");
  auto table = flags.operand() ? support::read_table_file(*flags.operand(), hints)
                               : support::generated_groups(flags.seed());
  const auto groups = support::covariances_by_group(table);
  support::Progress progress;
  const auto result = geometric_mean(groups, progress);

  support::Tally tally;
  tally.add(result);
  const int status = support::Report()
                         .add("cost", result.value)
                         .add("groups", static_cast<double>(groups.size()))
                         .add("rows", static_cast<double>(table.rows))
                         .add("columns", static_cast<double>(table.names.size()))
                         .add(tally, progress.finish())
                         .add("notes", table.notes)
                         .print(flags);
  if (output) output.write(support::csv_rows(result.point));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      support::with_table_flags(
          {"covariance_mean",
           "CSV_FILE",
           "The geometric mean of the covariance matrices of the groups of a table's rows.\n"
           "- is the standard input. Without a file, a generated table.",
           {{"--group", "COLUMN",
             "the column that names the groups, by name or by number from 1 (default: the last)"},
            {"--drop", "COLUMN", "leave out a column; may be repeated"},
            {"--output", "F.csv", "write the mean"}}}),
      argc, argv, run);
}
