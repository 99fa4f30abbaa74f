// The same with Ceres. A camera is a rotation vector and a translation, as in Ceres's own examples.
#include <ceres/rotation.h>

#include "ceres_fit.hpp"

namespace benchmark {
namespace {

using Camera = Eigen::Vector<double, 6>;

Camera camera_of(const Eigen::Isometry3d& pose) {
  const Eigen::AngleAxisd turn(pose.linear());
  return (Camera() << turn.angle() * turn.axis(), pose.translation()).finished();
}

template <class T>
Eigen::Vector2<T> projected(const T* camera, const T* point) {
  Eigen::Vector3<T> turned;
  ceres::AngleAxisRotatePoint(camera, point, turned.data());
  return (turned + Eigen::Vector3<T>::Map(camera + 3)).eval().hnormalized();
}

struct Reprojection {
  Eigen::Vector2d seen;

  template <class T>
  bool operator()(const T* camera, const T* point, T* residuals) const {
    Eigen::Vector2<T>::Map(residuals) = projected(camera, point) - seen;
    return true;
  }
};

struct ThroughLens {
  Eigen::Vector2d seen;
  Eigen::Vector3d point;

  template <class T>
  bool operator()(const T* camera, const T* lens, T* residuals) const {
    const Eigen::Vector2<T> ideal = projected(camera, point.cast<T>().eval().data());
    Eigen::Vector2<T>::Map(residuals) =
        lens[0] * (1.0 + lens[1] * ideal.squaredNorm()) * ideal - seen;
    return true;
  }
};

}  // namespace

Fitted adjust_bundle(const problems::Scene& scene, double goal, CeresChoice choice) {
  std::vector<Camera> cameras(scene.cameras.size());
  std::transform(scene.guessed_cameras.begin(), scene.guessed_cameras.end(), cameras.begin(),
                 camera_of);
  std::vector<Eigen::Vector3d> points = scene.guessed_points;
  ceres::Problem problem;
  for (const auto& it : scene.sightings) {
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Reprojection, 2, 6, 3>(new Reprojection{it.seen}), nullptr,
        cameras[it.camera].data(), points[it.point].data());
  }
  problem.SetParameterBlockConstant(cameras[0].data());
  problem.SetParameterBlockConstant(cameras[1].data());
  return solve_to(goal, problem, choice);
}

Fitted calibrate(const problems::Scene& scene, double goal, CeresChoice choice) {
  Camera camera = camera_of(scene.guessed_cameras[0]);
  Eigen::Vector2d lens(1.1, 0);
  ceres::Problem problem;
  for (const auto& it : scene.sightings) {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<ThroughLens, 2, 6, 2>(
                                 new ThroughLens{it.seen, scene.points[it.point]}),
                             nullptr, camera.data(), lens.data());
  }
  return solve_to(goal, problem, choice);
}

}  // namespace benchmark
