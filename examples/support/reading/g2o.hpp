// Pose graphs in the g2o format, in space or in the plane.
#pragma once

#include <array>

#include "support/reading/graph.hpp"
#include "support/reading/text.hpp"

namespace support {

/// Each edge has the rotation from one pose to the other, as a unit quaternion (x, y, z, w).
struct PoseGraph : Graph<std::array<double, 4>> {
  std::vector<long long> ids;  ///< what the file calls each node
  bool planar = false;         ///< every turn is about z
  Notes notes;
};

/// The EDGE_SE3:QUAT or the EDGE_SE2 records. Poses are numbered in the order in which edges first
/// name them.
PoseGraph read_g2o(const Text& text);

}  // namespace support
