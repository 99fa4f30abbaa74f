// Problems with many constraints, as `Implicit` surfaces, against Ipopt and SLSQP. Two are from the
// CUTEst collection of N. I. M. Gould, D. Orban and Ph. L. Toint.
#include <numbers>

#include "problems/chain.hpp"
#include "program_peers.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;
using SparseMatrix = Eigen::SparseMatrix<double>;

Program hanging_chain(Index links) {
  const Chain chain{links, 0.7 * static_cast<double>(links)};
  return {chain.folded(), links, Chain::energy,
          [=](const VectorXd& q, VectorXd& g) { chain.constraints(q, g); },
          [=](const VectorXd& q, SparseMatrix& matrix) { chain.jacobian(q, matrix); }};
}

/// ORTHREGD: the circle nearest to points on a rippled cardioid. Its three numbers are in every
/// row.
Program orthogonal_regression(Index count) {
  VectorXd data(3 + 2 * count);
  data.head<3>() << 1, 0, 1;
  for (Index i = 0; i < count; ++i) {
    const double t = 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(count);
    const double radius = (1 + 1.7 * 1.7 + std::cos(t)) * (1 + 0.2 * std::cos(237.1531 * t));
    data.segment<2>(3 + 2 * i) << radius * std::cos(t), radius * std::sin(t);
  }
  const auto offset = [](const VectorXd& q, Index i) -> Eigen::Vector2d {
    return q.segment<2>(3 + 2 * i) - q.head<2>();
  };
  const auto misfit = [=](const VectorXd& q, VectorXd& gradient) {
    gradient = 2 * (q - data);
    gradient.head<3>().setZero();
    return gradient.squaredNorm() / 4;
  };
  const auto constraints = [=](const VectorXd& q, VectorXd& g) {
    for (Index i = 0; i < count; ++i) {
      const double d = offset(q, i).squaredNorm();
      g[i] = d * (d - std::pow(1 + q[2] * q[2], 2));
    }
  };
  const auto jacobian = [=](const VectorXd& q, SparseMatrix& matrix) {
    const double radius = 1 + q[2] * q[2];
    for (Index i = 0; i < count; ++i) {
      const double d = offset(q, i).squaredNorm();
      for (const Index k : {0, 1}) {
        const double slope = 2 * (2 * d - radius * radius) * offset(q, i)[k];
        matrix.insert(i, k) = -slope;
        matrix.insert(i, 3 + 2 * i + k) = slope;
      }
      matrix.insert(i, 2) = -4 * d * radius * q[2];
    }
  };
  return {data, count, misfit, constraints, jacobian};
}

/// DTOC6: controls x and states y, with y+ = y + exp x. The point is all x, then all y+.
Program optimal_control(Index count) {
  const auto state = [=](const VectorXd& q, Index t) { return t == 0 ? 0 : q[count + t - 1]; };
  const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
    double value = 0;
    gradient.setZero();
    for (Index t = 0; t < count; ++t) {
      const double next = state(q, t) + std::exp(q[t]);
      value += (next * next + q[t] * q[t]) / 2;
      gradient[t] = next * std::exp(q[t]) + q[t];
      if (t > 0) gradient[count + t - 1] = next;
    }
    return value;
  };
  const auto constraints = [=](const VectorXd& q, VectorXd& g) {
    for (Index t = 0; t < count; ++t) g[t] = state(q, t) + std::exp(q[t]) - state(q, t + 1);
  };
  const auto jacobian = [=](const VectorXd& q, SparseMatrix& matrix) {
    for (Index t = 0; t < count; ++t) {
      matrix.insert(t, t) = std::exp(q[t]);
      if (t > 0) matrix.insert(t, count + t - 1) = 1;
      matrix.insert(t, count + t) = -1;
    }
  };
  return {VectorXd::Zero(2 * count), count, cost, constraints, jacobian};
}

void race_program(const Settings& settings, Races& races, const std::string& name,
                  const Program& program) {
  if (!settings.wants(name)) return;
  const ro::Implicit surface(program.start.size(), program.constraint_count, program.constraints,
                             program.jacobian);
  Stopwatch watch;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return watch([&] { return program.cost(q, gradient); });
  };
  const double target =
      settings.tolerance *
      ro::minimize(surface, cost, program.start, {}, {.max_iterations = 0}).gradient_norm;
  Race race = our_entry(settings, name, Group::programs, watch, [&](bool check) {
    const auto result = ro::minimize(surface, cost, program.start, {}, stop_at(target));
    return Finish{"", 0, result.evaluations, check ? program.residual(result.point) / target : 0,
                  result.value};
  });
  constexpr Index most_for_dense = 200;
  if (settings.peers) race.rivals.push_back(race_ipopt(program, target));
  if (settings.peers && program.start.size() <= most_for_dense)
    race.rivals.push_back(race_slsqp(program, target));
  races.push_back(std::move(race));
}

}  // namespace

void race_programs(const Settings& settings, Races& races) {
  race_program(settings, races, "chain 20", hanging_chain(20));
  race_program(settings, races, "chain 100", hanging_chain(100));
  race_program(settings, races, "ORTHREGD 2,003", orthogonal_regression(1000));
  race_program(settings, races, "DTOC6 1,000", optimal_control(500));
}

}  // namespace benchmark
