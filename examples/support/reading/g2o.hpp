// Pose graphs in the g2o format, in space or in the plane.
#pragma once

#include <array>
#include <optional>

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

/// A pose as a file has it: x, y and the angle, or x, y, z and a quaternion (x, y, z, w).
using PoseNumbers = std::array<double, 7>;

struct Measurement {
  PoseNumbers pose;
  std::array<double, 21> information;  ///< its upper triangle, row by row
  std::size_t line;
};

/// All that a file says of its poses. Those that no edge names are numbered last.
struct G2oFile : Graph<Measurement> {
  std::vector<long long> ids;
  std::vector<std::optional<PoseNumbers>> vertices;
  std::vector<bool> fixed;
  bool planar = false;
  std::string name;
  std::string unused_records;  ///< as the file has them, one on each line
  Notes notes;
};

/// An edge without its information matrix gets the identity.
G2oFile read_whole_g2o(const Text& text);
/// With every digit, and with the records that were not used.
std::string g2o_text(const G2oFile& file);

}  // namespace support
