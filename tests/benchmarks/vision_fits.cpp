// Bundle adjustment and the calibration of a camera, with rattleopt.
#include <rattleopt/least_squares/least_squares.hpp>

#include "fits.hpp"

namespace benchmark {

namespace ro = rattleopt;

Fitted adjust_bundle(const problems::Scene& scene, double goal) {
  ro::LeastSquares fit;
  std::vector<ro::Variable<ro::RigidMotions<>>> cameras;
  std::vector<ro::Variable<ro::Euclidean<double, 3>>> points;
  cameras.reserve(scene.cameras.size());
  points.reserve(scene.points.size());
  for (const auto& pose : scene.guessed_cameras)
    cameras.push_back(fit.add_variable(ro::RigidMotions(), pose));
  for (const auto& x : scene.guessed_points)
    points.push_back(fit.add_variable(ro::Euclidean<double, 3>(), x));
  fit.hold(cameras[0]);
  fit.hold(cameras[1]);
  for (const auto& it : scene.sightings) {
    const auto error = [seen = it.seen](const auto& pose, const auto& x) {
      return ((pose * x).hnormalized() - seen).eval();
    };
    fit.add_residual(error, cameras[it.camera], points[it.point]);
  }
  const auto result = ro::minimize(fit, {.target_value = goal});
  return {result.value, result.evaluations};
}

Fitted calibrate(const problems::Scene& scene, double goal) {
  ro::LeastSquares fit;
  const auto camera = fit.add_variable(ro::RigidMotions(), scene.guessed_cameras[0]);
  const auto optics = fit.add_variable(ro::Euclidean<double, 2>(), Eigen::Vector2d(1.1, 0));
  for (const auto& it : scene.sightings) {
    const auto error = [&it, &x = scene.points[it.point]](const auto& pose, const auto& lens) {
      const auto ideal = (pose * x).hnormalized().eval();
      return (lens[0] * (1 + lens[1] * ideal.squaredNorm()) * ideal - it.seen).eval();
    };
    fit.add_residual(error, camera, optics);
  }
  const auto result = ro::minimize(fit, {.target_value = goal});
  return {result.value, result.evaluations};
}

}  // namespace benchmark
