// Quadratic costs under linear inequalities, of any size, whose least value is known.
#pragma once

#include <functional>
#include <random>
#include <rattleopt/rattleopt.hpp>
#include <vector>

namespace problems {

/// rows q = levels in the first `equalities` rows, and rows q <= levels in the others.
struct LinearInequalities {
  using Sparse = Eigen::SparseMatrix<double>;
  using Vector = Eigen::VectorXd;

  Vector start, lower, upper;
  Sparse rows;
  Vector levels;
  Eigen::Index equalities;
  std::function<double(const Vector&, Vector&)> cost{};
  double least = 0;

  LinearInequalities(Eigen::Index n, Eigen::Index m, Eigen::Index equal,
                     const std::vector<Eigen::Triplet<double, Eigen::Index>>& entries)
      : start(Vector::Zero(n)),
        lower(Vector::Constant(n, -HUGE_VAL)),
        upper(-lower),
        rows(m, n),
        levels(Vector::Zero(m)),
        equalities(equal) {
    rows.setFromTriplets(entries.begin(), entries.end());
  }

  [[nodiscard]] auto space() const {
    const auto part = [&](Eigen::Index first, Eigen::Index count) {
      const Sparse own = rows.middleRows(first, count);
      const Vector own_levels = levels.segment(first, count);
      return std::pair([=](const Vector& q, Vector& g) { g = own * q - own_levels; },
                       [=](const Vector& /*q*/, Sparse& jacobian) { jacobian = own; });
    };
    const auto [g, dg] = part(0, equalities);
    const auto [c, dc] = part(equalities, rows.rows() - equalities);
    return rattleopt::Inequalities(
        rattleopt::Bounded(rattleopt::Implicit(start.size(), equalities, g, dg), lower, upper),
        rows.rows() - equalities, c, dc);
  }
};

/// A. E. Bryson and W. F. Denham's double integrator, which must turn round before x = 1 / 9. Each
/// node has a position, a velocity and a control. It brakes for a third of the time, in k steps.
inline LinearInequalities control(Eigen::Index coordinates) {
  const Eigen::Index k = coordinates / 9;
  const Eigen::Index steps = 3 * k;
  const Eigen::Index n = 3 * steps + 2;
  const double h = 1 / static_cast<double>(steps);
  std::vector<Eigen::Triplet<double, Eigen::Index>> entries;
  for (Eigen::Index x = 0, row = 0; row < 2 * steps; x += 3, row += 2) {
    entries.insert(entries.end(),
                   {{row, x, -1}, {row, x + 1, -h}, {row, x + 2, -h * h / 2}, {row, x + 3, 1}});
    entries.insert(entries.end(),
                   {{row + 1, x + 1, -1}, {row + 1, x + 2, -h}, {row + 1, x + 4, 1}});
  }
  LinearInequalities problem(n, 2 * steps, 2 * steps, entries);
  problem.upper(Eigen::seq(0, n - 1, 3)).setConstant(1.0 / 9);
  for (auto* const each : {&problem.start, &problem.lower, &problem.upper}) {
    each->head<2>() << 0, 1;
    each->tail<2>() << 0, -1;
  }
  problem.cost = [=](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient.setZero();
    gradient(Eigen::seq(2, n - 1, 3)) = h * q(Eigen::seq(2, n - 1, 3));
    return gradient.dot(q) / 2;
  };
  problem.least = 4 + 1 / static_cast<double>(k * k - 1);
  return problem;
}

/// A long-only budget, with a risk of ten common factors and one of each asset's own. The returns
/// are those for which a chosen third of the assets is best.
inline LinearInequalities portfolio(Eigen::Index n, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> uniform;
  const auto draw = [&] { return uniform(random); };
  std::vector<Eigen::Triplet<double, Eigen::Index>> entries;
  entries.reserve(static_cast<std::size_t>(n));
  for (Eigen::Index i = 0; i < n; ++i) entries.emplace_back(0, i, 1);
  LinearInequalities problem(n, 1, 1, entries);
  const auto size = static_cast<double>(n);
  problem.levels[0] = 1;
  problem.lower.setZero();
  problem.start.setConstant(1 / size);
  const Eigen::MatrixXd factors = Eigen::MatrixXd::NullaryExpr(n, 10, draw).array() - 0.3;
  const Eigen::VectorXd own = 0.1 + Eigen::VectorXd::NullaryExpr(n, draw).array();
  const auto risk = [=](const Eigen::VectorXd& q) -> Eigen::VectorXd {
    return own.cwiseProduct(q) + factors * (factors.transpose() * q);
  };
  const Eigen::VectorXd appeal = Eigen::VectorXd::NullaryExpr(n, draw).array() - 2.0 / 3;
  const Eigen::VectorXd best = appeal.cwiseMax(0) / appeal.cwiseMax(0).sum();
  const Eigen::VectorXd returns = risk(best) + appeal.cwiseMin(0) / size;
  // The constant leaves a least value as small as the assets' own risk, so that this counts.
  problem.least = best.dot(own.cwiseProduct(best));
  problem.cost = [=, least = problem.least](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = risk(q) - returns;
    return least + (q - best).dot(gradient - appeal.cwiseMin(0) / size) / 2;
  };
  return problem;
}

/// The rising sequence that is nearest to weighted, noisy data. The least value is from pooling
/// adjacent violators.
inline LinearInequalities isotonic_fit(Eigen::Index n, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> uniform;
  const auto draw = [&] { return uniform(random); };
  std::vector<Eigen::Triplet<double, Eigen::Index>> entries;
  for (Eigen::Index i = 0; i + 1 < n; ++i)
    entries.insert(entries.end(), {{i, i, 1}, {i, i + 1, -1}});
  LinearInequalities problem(n, n - 1, 0, entries);
  const Eigen::VectorXd data =
      Eigen::VectorXd::LinSpaced(n, 0, 4).cwiseSqrt() + Eigen::VectorXd::NullaryExpr(n, draw);
  const Eigen::VectorXd weights = 0.2 + Eigen::VectorXd::NullaryExpr(n, draw).array();
  problem.cost = [=](const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient = weights.cwiseProduct(q - data);
    return gradient.dot(q - data) / 2;
  };
  struct Pool {
    double sum, weight;
  };
  std::vector<Pool> pools;
  for (Eigen::Index i = 0; i < n; ++i) {
    Pool pool{weights[i] * data[i], weights[i]};
    for (; !pools.empty() && pools.back().sum / pools.back().weight > pool.sum / pool.weight;
         pools.pop_back())
      pool = {pool.sum + pools.back().sum, pool.weight + pools.back().weight};
    pools.push_back(pool);
  }
  problem.least = weights.dot(data.cwiseAbs2()) / 2;
  for (const Pool& pool : pools) problem.least -= pool.sum * pool.sum / pool.weight / 2;
  return problem;
}

inline LinearInequalities linear_inequalities(std::string_view kind, Eigen::Index size,
                                              std::uint64_t seed) {
  if (kind == "control") return control(size);
  return kind == "portfolio" ? portfolio(size, seed) : isotonic_fit(size, seed);
}

}  // namespace problems
