// A pose graph with Ceres: x, y and an angle, or a translation and a quaternion, in one block.
#include <numbers>

#include "ceres_fit.hpp"

namespace benchmark {
namespace {

struct PlanarEdge {
  const support::PoseEdge<2>* edge;
  double angle = std::atan2(edge->inverse(1, 0), edge->inverse(0, 0));

  template <class T>
  bool operator()(const T* from, const T* to, T* residuals) const {
    constexpr double turn = 2 * std::numbers::pi;
    const T c = cos(from[2]), s = sin(from[2]), x = to[0] - from[0], y = to[1] - from[1];
    const T left = to[2] - from[2] + angle;
    Eigen::Vector3<T> error;
    error << edge->inverse.linear() * Eigen::Vector2<T>(c * x + s * y, c * y - s * x) +
                 edge->inverse.translation(),
        left - turn * floor(left / turn + 0.5);
    Eigen::Vector3<T>::Map(residuals) = edge->root * error;
    return true;
  }
};

struct SpatialEdge {
  const support::PoseEdge<3>* edge;
  Eigen::Quaterniond undo{edge->inverse.linear()};

  template <class T>
  bool operator()(const T* from, const T* to, T* residuals) const {
    using Shift = Eigen::Vector3<T>;
    const Eigen::Quaternion<T> back = Eigen::Quaternion<T>(from + 3).conjugate();
    const Eigen::Quaternion<T> left = undo.cast<T>() * (back * Eigen::Quaternion<T>(to + 3));
    Eigen::Vector<T, 6> error;
    error << edge->inverse.linear() * Shift(back * (Shift(to) - Shift(from))) +
                 edge->inverse.translation(),
        left.vec() * (left.w() < 0.0 ? -1.0 : 1.0);
    Eigen::Vector<T, 6>::Map(residuals) = edge->root * error;
    return true;
  }
};

}  // namespace

template <int D>
Fitted fit_poses(const support::PoseProblem<D>& graph, const support::Poses<D>& start, double goal,
                 CeresChoice choice) {
  using Edge = std::conditional_t<D == 2, PlanarEdge, SpatialEdge>;
  constexpr int size = D == 2 ? 3 : 7;
  std::vector<support::PoseNumbers> poses;
  poses.reserve(start.size());
  for (const auto& pose : start) poses.push_back(graph.numbers_of(pose));
  ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold> motions;
  ceres::Problem::Options options;
  options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(options);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    problem.AddParameterBlock(poses[i].data(), size,
                              D == 2 ? nullptr : static_cast<ceres::Manifold*>(&motions));
    if (graph.held[i]) problem.SetParameterBlockConstant(poses[i].data());
  }
  for (const auto& edge : graph.edges) {
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Edge, support::PoseEdge<D>::size, size, size>(
            new Edge{&edge}),
        nullptr, poses[edge.from].data(), poses[edge.to].data());
  }
  return solve_to(goal, problem, choice);
}

template Fitted fit_poses<2>(const support::PoseProblem<2>&, const support::Poses<2>&, double,
                             CeresChoice);
template Fitted fit_poses<3>(const support::PoseProblem<3>&, const support::Poses<3>&, double,
                             CeresChoice);

}  // namespace benchmark
