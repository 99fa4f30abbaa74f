// Seeded problems whose answer lies on a boundary, and is not isolated or not strict there.
#include "yardstick/draw.hpp"

namespace yardstick {
namespace {

auto non_negative(Index n) {
  return ro::Bounded(ro::Euclidean(n), VectorXd::Zero(n), VectorXd::Constant(n, HUGE_VAL));
}

/// Small whole numbers make ties, rays and vertices with too many constraints. The cost is built
/// from a chosen point and its multipliers, many of which are 0, so that point is optimal.
Run program(Draw& draw, Index rank) {
  const Index n = draw.one_of({2, 3, 4, 6, 10});
  const Index m = draw.one_of({1, 2, 3, 5, 12});
  const auto whole = [&](Index rows, Index cols = 1) -> MatrixXd {
    return draw.entries(rows, cols).array().round();
  };
  const MatrixXd rows = whole(m, n);
  const VectorXd best = whole(n).cwiseMax(0);
  const VectorXd slack = whole(m).cwiseMax(0);
  const VectorXd levels = rows * best + slack;
  const VectorXd on_rows = (slack.array() == 0).select(whole(m).cwiseMax(0), 0);
  const VectorXd on_bounds = (best.array() == 0).select(whole(n).cwiseMax(0), 0);
  const VectorXd slope = on_bounds - rows.transpose() * on_rows;
  const MatrixXd root = whole(rank, n);
  const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
    const VectorXd misfit = root * (x - best);
    gradient = draw.factor * (slope + root.transpose() * misfit);
    return draw.factor * (slope.dot(x) + misfit.squaredNorm() / 2);
  };
  const ro::Inequalities set(
      non_negative(n), m, [&](const VectorXd& x, VectorXd& c) { c = rows * x - levels; },
      [&](const VectorXd& /*x*/, MatrixXd& jacobian) { jacobian = rows; });
  const VectorXd start = (draw.has(Twist::far_start) ? 1000 : 1) * whole(n);
  return draw.solve(set, cost, start, [&](const auto& result) {
    return std::abs(result.value / draw.factor - slope.dot(best)) / six_digits;
  });
}

/// A product of two non-negative factors of rank 2, from a start whose second component is 0.
Run dead_component(Draw& draw) {
  const Index m = draw.one_of({2, 3, 6});
  const Index n = draw.one_of({2, 4, 7});
  const auto factor = [&](Index rows) {
    MatrixXd f = draw.entries(rows, 2).cwiseAbs();
    f.topRows(2) = draw.powers_of_ten(2, -0.3, 0.3).matrix().asDiagonal();
    return f;
  };
  const MatrixXd left = factor(m);
  const MatrixXd target = left * factor(n).transpose();
  const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
    const MatrixXd w = x.head(2 * m).reshaped(m, 2);
    const MatrixXd h = x.tail(2 * n).reshaped(n, 2);
    const MatrixXd error = w * h.transpose() - target;
    gradient << MatrixXd(error * h).reshaped(), MatrixXd(error.transpose() * w).reshaped();
    gradient *= draw.factor;
    return draw.factor * (1 + error.squaredNorm()) / 2;
  };
  VectorXd start = draw.entries(2 * (m + n)).cwiseAbs();
  start.segment(m, m).setZero();
  start.tail(n).setZero();
  return draw.solve(non_negative(start.size()), cost, start, [&](const auto& result) {
    return (2 * result.value / draw.factor - 1) / six_digits;
  });
}

/// The nearest semidefinite matrix drops the negative eigenvalues.
Run edge_of_the_cone(Draw& draw) {
  const Index n = draw.one_of({2, 3, 5, 8});
  ArrayXd spectrum = draw.entries(n);
  spectrum[0] = -draw.power_of_ten(-1, 0);
  const double size = draw.has(Twist::unlike_units) ? draw.power_of_ten(-3, 3) : 1;
  const MatrixXd target = Mixing(n, draw).times(size * spectrum, MatrixXd::Identity(n, n));
  const double least = draw.factor * (size * spectrum.min(0)).square().sum();
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = 2 * draw.factor * (x - target);
    return draw.factor * (x - target).squaredNorm();
  };
  const MatrixXd start = (draw.has(Twist::far_start) ? 1000 : 1) * MatrixXd::Identity(n, n);
  return draw.solve(ro::PositiveDefinite(n), cost, start,
                    [&](const auto& result) { return (result.value / least - 1) / six_digits; });
}

/// Gaussian variances, each in its own unit, whose likelihood is not finite on the bound.
Run units_beside_a_bound(Draw& draw) {
  const Index n = draw.one_of({2, 3, 5, 10});
  const ArrayXd sample = draw.powers_of_ten(n, -9, 9);
  const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
    const ArrayXd ratio = sample / x.array();
    gradient = draw.factor * (1 - ratio) / x.array();
    return draw.factor * (ratio - ratio.log()).sum();
  };
  const VectorXd start = sample * draw.powers_of_ten(n, -1, draw.has(Twist::far_start) ? 3 : 1);
  return draw.solve(non_negative(n), cost, start, [&](const auto& result) {
    return (result.value / (draw.factor * static_cast<double>(n)) - 1) / six_digits;
  });
}

}  // namespace

std::vector<Family> degenerate_families() {
  return {family("linear programs", 700, [](Draw& draw) { return program(draw, 0); }),
          family("quadratic programs", 700,
                 [](Draw& draw) {
                   return program(draw, draw.one_of({1, 2, 10}));
                 }),
          family("a dead component", 350, dead_component),
          family("edge of the cone", 350, edge_of_the_cone),
          family("units beside a bound", 350, units_beside_a_bound)};
}

}  // namespace yardstick
