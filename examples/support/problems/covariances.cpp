#include "support/problems/covariances.hpp"

#include <cmath>
#include <map>
#include <random>

namespace support {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

/// `data` has one sample a row. Gram-Schmidt finds W without squaring the condition number.
Covariance covariance_of(MatrixXd data, const std::string& group, const Table& table) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError("the covariance of the group " + in_quotes(group) + " is singular, as " +
                     cause);
  };
  const Index n = data.cols();
  if (data.rows() <= n)
    refuse("it has " + counted(static_cast<std::size_t>(data.rows()), "row") + " for " +
           counted(table.names.size(), "column") +
           "; check --group, or leave out columns with --drop");
  data.rowwise() -= data.row(0).eval();  // so that a constant becomes exactly 0
  data.rowwise() -= data.colwise().mean().eval();
  data /= std::sqrt(data.rows() - 1);
  Covariance result{data.transpose() * data, MatrixXd::Identity(n, n)};
  for (Index j = 0; j < n; ++j) {
    const std::string name = "column " + table.names[static_cast<std::size_t>(j)];
    if (data.col(j).isZero(0)) refuse(name + " is constant within it; leave that out with --drop");
    if (!std::isnormal(result.matrix(j, j)))
      throw InputError("the variance of " + name + " is beyond the range of double");
    for (int pass = 0; pass < 2; ++pass) {
      const Eigen::VectorXd shares = data.leftCols(j).transpose() * data.col(j);
      data.col(j) -= data.leftCols(j) * shares;
      result.whitener.row(j) -= shares.transpose() * result.whitener.topRows(j);
    }
    constexpr double least_share = 1e-7;  // of the spread; its square would be lost in rounding C
    const double spread = data.col(j).stableNorm();
    if (spread <= least_share * std::sqrt(result.matrix(j, j)))
      refuse(name + " is a combination of those before it; leave that out with --drop");
    data.col(j) /= spread;
    result.whitener.row(j) /= spread;
  }
  return result;
}

}  // namespace

std::vector<Covariance> covariances_by_group(const Table& table) {
  std::map<std::string, std::vector<Index>> members;
  for (std::size_t i = 0; i < table.rows; ++i)
    members[table.groups[i]].push_back(static_cast<Index>(i));
  const MatrixXd samples =
      MatrixXd::Map(table.values.data(), std::ssize(table.names), static_cast<Index>(table.rows))
          .transpose();
  std::vector<Covariance> covariances;
  covariances.reserve(members.size());
  for (const auto& [group, rows] : members)
    covariances.push_back(
        covariance_of(samples(rows, Eigen::seqN(0, samples.cols())), group, table));
  return covariances;
}

Table generated_groups(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  Table table{.rows = 150, .names = {"1", "2", "3", "4"}};
  for (std::size_t i = 0; i < table.rows; ++i) {
    const auto group = static_cast<int>(i % 3);
    table.groups.push_back(std::to_string(group));
    const double common = normal(random);
    for (int j = 0; j < 4; ++j)
      table.values.push_back((group - j) * common + normal(random) / (1 + group));
  }
  return table;
}

}  // namespace support
