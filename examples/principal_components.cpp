// The leading principal components of a table span the orthonormal X with the most variance, trace
// X'CX.
#include <Eigen/SVD>
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "support/program/output_file.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"

namespace ro = rattleopt;
using Eigen::MatrixXd;

namespace {

/// `data` has one sample a column, such that C = data data'. The columns of the result's point are
/// the components, by falling variance.
ro::Result<MatrixXd> leading_components(MatrixXd data, const MatrixXd& start,
                                        support::Progress& progress) {
  if (!data.isZero(0)) data /= data.stableNorm();
  // C is formed only if it is smaller than the data.
  const MatrixXd covariance =
      data.rows() <= data.cols() ? MatrixXd(data * data.transpose()) : MatrixXd();
  const auto times_c = [&](const MatrixXd& x) -> MatrixXd {
    if (covariance.size() > 0) return covariance * x;
    return data * (data.transpose() * x);
  };
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = -2 * times_c(x);
    return x.cwiseProduct(gradient).sum() / 2;
  };
  // Columns in different units give variances many powers of ten apart, so run to rounding level.
  const ro::Stiefel stiefel(start.rows(), start.cols());
  const ro::Options options{.gradient_tolerance = 0};
  auto result = ro::minimize(stiefel, cost, start, options, progress);

  // The components are the axes of C within that span.
  const Eigen::JacobiSVD<MatrixXd, Eigen::NoQRPreconditioner> axes(
      result.point.transpose() * times_c(result.point), Eigen::ComputeFullU);
  result.point *= axes.matrixU();
  return result;
}

/// Independent columns with the standard deviations 1, 1/2, 1/3, ...
support::Table generated_table(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  support::Table table{.rows = 500};
  for (int j = 1; j <= 20; ++j) table.names.push_back(std::to_string(j));
  for (int k = 0; k < 500 * 20; ++k) table.values.push_back(normal(random) / (1 + k % 20));
  return table;
}

/// One sample a column, such that the covariance C is data data'.
MatrixXd centred(const support::Table& table, bool standardize) {
  if (table.rows < 2) throw support::InputError("a variance needs at least two rows of numbers");
  MatrixXd data = MatrixXd::Map(table.values.data(), std::ssize(table.names),
                                static_cast<Eigen::Index>(table.rows));
  for (auto variable : data.rowwise()) {
    variable.array() -= double{variable[0]};  // so that a constant becomes exactly 0
    variable.array() -= variable.mean();
    variable /=
        standardize && !variable.isZero(0) ? variable.stableNorm() : std::sqrt(table.rows - 1);
  }
  if (!std::isfinite(data.squaredNorm()))
    throw support::InputError("the variances are beyond the range of double");
  return data;
}

int run(const support::CommandLine& flags) {
  const support::OutputFile output(flags, "--output");
  const auto table = flags.operand()
                         ? support::read_table_file(*flags.operand(), support::table_hints(flags))
                         : generated_table(flags.seed());
  MatrixXd data = centred(table, flags.has("--standardize"));
  const Eigen::Index k = flags.integer("--components", std::min<Eigen::Index>(3, data.rows()), 1);
  if (k > data.rows())
    throw support::InputError("--components is " + std::to_string(k) + ", but there are only " +
                              std::to_string(data.rows()) + " columns");

  // A variance far below the largest is lost in their sum, as it is when one column is in tiny
  // units. Such components are found again, in what the others leave of the data.
  constexpr double least_share = 1e-8;
  const Eigen::ArrayXd rounding = 64 * Eigen::NumTraits<double>::epsilon() * data.rowwise().norm();
  std::mt19937_64 random(flags.seed());
  support::Progress progress;
  support::Tally tally;
  MatrixXd components(data.rows(), k);
  std::vector<double> variances;
  for (Eigen::Index found = 0; found < k;) {
    // A random start, across the components that are known.
    MatrixXd start = ro::Stiefel(data.rows(), k - found).random_point(random);
    start -= components.leftCols(found) * (components.leftCols(found).transpose() * start);
    const auto result = leading_components(data, start, progress);
    tally.add(result);
    components.rightCols(k - found) = result.point;
    const double top = (data.transpose() * result.point.col(0)).squaredNorm();
    for (; found < k; ++found) {
      const Eigen::VectorXd axis = components.col(found);
      const double variance = (data.transpose() * axis).squaredNorm();
      const bool more = result.converged() && (data.rowwise().norm().array() > rounding).any();
      if (variance < least_share * top && more) break;
      variances.push_back(variance);
      // Removing the scores is exact in each column's own unit, and the axis takes what is left.
      const Eigen::VectorXd scores = (data.transpose() * axis).stableNormalized();
      data -= (data * scores) * scores.transpose();
      data -= axis * (axis.transpose() * data);
    }
  }
  std::vector<std::string> header{"variable"};
  for (auto component : components.colwise()) {
    if (component.maxCoeff() < -component.minCoeff()) component *= -1;
    header.push_back("component " + std::to_string(header.size()));
  }

  std::string left_out;
  for (const auto& name : table.left_out) left_out += (left_out.empty() ? "" : ", ") + name;
  const int status = support::Report()
                         .add("variances", variances)
                         .add("rows", static_cast<double>(data.cols()))
                         .add("columns", static_cast<double>(data.rows()))
                         .add("left_out", left_out)
                         .add(tally, progress.finish())
                         .add("notes", table.notes)
                         .print(flags);
  if (output) output.write(support::csv_row(header) + support::csv_rows(components, table.names));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      support::with_table_flags(
          {"principal_components",
           "CSV_FILE",
           "The leading principal components of a table with one sample a row, and their "
           "variances.\n"
           "- is the standard input. Without a file, a generated table.",
           {{"--components", "K", "how many (default 3)"},
            {"--drop", "COLUMN",
             "leave out a column, by name or by number from 1; may be repeated"},
            {"--standardize", "", "give each column the variance 1: use the correlations"},
            {"--output", "F.csv", "write the components, each with its largest entry positive"}}}),
      argc, argv, run);
}
