// A pose graph in D = 2 or 3 dimensions, and two first guesses of its poses.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "support/reading/g2o.hpp"

namespace support {

template <int D>
using Pose = Eigen::Transform<double, D, Eigen::Isometry>;
template <int D>
using Poses = std::vector<Pose<D>>;

template <int D>
struct PoseEdge {
  static constexpr int size = D == 2 ? 3 : 6;  ///< of an error: the translation, and then the turn

  std::size_t from, to;
  Pose<D> inverse;                         ///< of the pose of `to`, as measured from `from`
  Eigen::Matrix<double, size, size> root;  ///< root' root is the information matrix
};

template <int D>
struct PoseProblem {
  std::vector<PoseEdge<D>> edges;
  /// The file's vertices. A pose without one follows from its neighbours, by odometry if it can.
  Poses<D> given;
  /// Those that the file fixes, and the one with the least id in each part that has none of those.
  std::vector<bool> held;

  /// Throws an `InputError` for an information matrix that is not positive semidefinite.
  explicit PoseProblem(const G2oFile& file);

  /// Least squares over all matrices, rounded to rotations, and then over the translations
  /// (Carlone and others 2015). The poses that are held stay as they are given.
  [[nodiscard]] Poses<D> chordal_start() const;

  static PoseNumbers numbers_of(const Pose<D>& pose);
};

}  // namespace support
