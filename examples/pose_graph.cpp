// A pose graph: the poses X that best fit measurements Z of one pose as seen from another.
#include <rattleopt/rattleopt.hpp>

#include "support/program/pose_program.hpp"

namespace ro = rattleopt;

/// g2o's error is the motion Z^-1 X_from^-1 X_to: its translation, and then its angle or the vector
/// part of its quaternion. Weighted by the root of the information, its square is the edge's chi2.
template <int D, class Pose, class Number = typename Pose::Scalar>
auto weighted_error(const support::PoseEdge<D>& edge, const Pose& from, const Pose& to) {
  const Pose misfit = edge.inverse * (from.inverse() * to);
  Eigen::Vector<Number, support::PoseEdge<D>::size> error;
  if constexpr (D == 2) {
    error << misfit.translation(), atan2(misfit(1, 0), misfit(0, 0));
  } else {
    const Eigen::Quaternion<Number> turn(misfit.linear());
    error << misfit.translation(), (turn.w() < 0 ? -1.0 : 1.0) * turn.vec();
  }
  return (edge.root * error).eval();
}

template <int D>
ro::Result<Eigen::VectorXd> optimize(const support::PoseProblem<D>& graph, support::Poses<D>& poses,
                                     const support::PoseSettings& given) {
  ro::LeastSquares fit(support::best_factor<>);  // CHOLMOD, if it is there
  std::vector<ro::Variable<ro::RigidMotions<double, D>>> variables;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    variables.push_back(fit.add_variable(ro::RigidMotions<double, D>(), poses[i]));
    if (graph.held[i]) fit.hold(variables[i]);
  }
  const auto loss = [&](const auto& s) {
    if (given.loss == support::LossName::huber) return ro::Huber(given.scale)(s);
    return given.loss == support::LossName::cauchy ? ro::Cauchy(given.scale)(s) : s;
  };
  for (const auto& edge : graph.edges) {
    const auto error = [&edge](const auto& from, const auto& to) {
      return weighted_error(edge, from, to);
    };
    fit.add_residual(loss, error, variables[edge.from], variables[edge.to]);
  }
  auto result = ro::minimize(fit, given.options, given.progress);
  for (std::size_t i = 0; i < poses.size(); ++i) poses[i] = fit[variables[i]];
  return result;
}

int main(int argc, char** argv) {
  return support::run_pose_program(argc, argv, optimize<2>, optimize<3>);
}
