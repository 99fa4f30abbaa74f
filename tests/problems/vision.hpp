// A generated scene: cameras on a circle that look at points around its centre.
#pragma once

#include <Eigen/Geometry>
#include <random>
#include <vector>

namespace problems {

struct Scene {
  struct Sighting {
    std::size_t camera, point;
    Eigen::Vector2d seen;  ///< x / z and y / z in the camera's axes
  };
  /// A camera's pose carries a point into its axes. The first two guesses are exact.
  std::vector<Eigen::Isometry3d> cameras, guessed_cameras;
  std::vector<Eigen::Vector3d> points, guessed_points;
  std::vector<Sighting> sightings;

  /// Each point is seen by `views` cameras in a row, with errors of the size `noise`.
  Scene(std::size_t camera_count, std::size_t point_count, std::size_t views, double noise,
        std::uint64_t seed) {
    std::mt19937_64 random(seed);
    std::normal_distribution<double> normal;
    const auto draw = [&] {
      return Eigen::Vector3d(Eigen::Vector3d::NullaryExpr([&] { return normal(random); }));
    };
    for (std::size_t i = 0; i < camera_count; ++i) {
      const double angle = 6.28 * static_cast<double>(i) / static_cast<double>(camera_count);
      cameras.emplace_back(Eigen::Translation3d(Eigen::Vector3d(0, 0, 8) + 0.3 * draw()) *
                           Eigen::AngleAxisd(angle, Eigen::Vector3d::UnitY()));
      const double error = i < 2 && camera_count > 2 ? 0 : 1;
      const Eigen::Vector3d shift = 0.1 * error * draw(), axis = draw().normalized();
      guessed_cameras.push_back(Eigen::Translation3d(shift) * cameras.back() *
                                Eigen::AngleAxisd(0.05 * error, axis));
    }
    for (std::size_t j = 0; j < point_count; ++j) {
      points.push_back(draw());
      guessed_points.emplace_back(points.back() + 0.1 * draw());
      const std::size_t first = random() % camera_count;
      for (std::size_t k = 0; k < views; ++k) {
        const std::size_t i = (first + k) % camera_count;
        sightings.push_back(
            {i, j, (cameras[i] * points[j]).hnormalized() + noise * draw().head<2>()});
      }
    }
  }
};

}  // namespace problems
