// A pose graph with rattleopt. pose_fit_ceres.cpp does the same, so their compile times compare.
#include <Eigen/CholmodSupport>
#include <rattleopt/least_squares/least_squares.hpp>

#include "fits.hpp"

namespace benchmark {

/// That of examples/pose_graph.cpp.
template <int D>
struct PoseError {
  const support::PoseEdge<D>* edge;

  template <class Pose, class T = typename Pose::Scalar>
  Eigen::Vector<T, support::PoseEdge<D>::size> operator()(const Pose& from, const Pose& to) const {
    const Pose left = edge->inverse * (from.inverse() * to);
    Eigen::Vector<T, support::PoseEdge<D>::size> error;
    error.template head<D>() = left.translation();
    if constexpr (D == 2) {
      error[2] = atan2(left(1, 0), left(0, 0));
    } else {
      const Eigen::Quaternion<T> q(left.linear());
      error.template tail<3>() = q.vec() * std::copysign(1.0, q.w().value());
    }
    return edge->root * error;
  }
};

template <int D, bool Cholmod>
Fitted fit_poses(const support::PoseProblem<D>& graph, const support::Poses<D>& start,
                 double goal) {
  namespace ro = rattleopt;
  using Solver =
      std::conditional_t<Cholmod, Eigen::CholmodDecomposition<Eigen::SparseMatrix<double>>, void>;
  ro::LeastSquares fit(ro::FactorWith<Solver>{});
  std::vector<ro::Variable<ro::RigidMotions<double, D>>> poses;
  for (const auto& pose : start) {
    poses.push_back(fit.add_variable(ro::RigidMotions<double, D>(), pose));
    if (graph.held[poses.size() - 1]) fit.hold(poses.back());
  }
  for (const auto& edge : graph.edges)
    fit.add_residual(PoseError<D>{&edge}, poses[edge.from], poses[edge.to]);
  const auto result = ro::minimize(fit, {.target_value = goal});
  return {result.value, result.evaluations};
}

template Fitted fit_poses<2, true>(const support::PoseProblem<2>&, const support::Poses<2>&,
                                   double);
template Fitted fit_poses<3, true>(const support::PoseProblem<3>&, const support::Poses<3>&,
                                   double);
template Fitted fit_poses<2, false>(const support::PoseProblem<2>&, const support::Poses<2>&,
                                    double);
template Fitted fit_poses<3, false>(const support::PoseProblem<3>&, const support::Poses<3>&,
                                    double);

}  // namespace benchmark
