#include "support/reading/graphs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <utility>

#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

/// Whether the line is a title or a header row, not data.
bool starts_with_word(Record& record) {
  record.split(2);
  return record.size() == 0 || !parse_real(record[0]);
}

std::array<double, 4> read_quaternion(const Lines& lines, const Record& record) {
  std::array<double, 4> q{};
  for (std::size_t k = 0; k < q.size(); ++k) q.at(k) = record.real(6 + k, "a quaternion's entry");
  const double norm = std::hypot(std::hypot(q[0], q[1]), std::hypot(q[2], q[3]));
  if (!std::isnormal(norm)) {
    lines.fail("expected a rotation, found a quaternion of length " + format(norm));
  }
  for (double& entry : q) entry /= norm;
  return q;
}

}  // namespace

WeightedGraph read_gset(const Text& text) {
  Lines lines(text);
  Record record(lines);
  do {
    if (!lines.next()) lines.fail("expected 'NODES EDGES', but the file ends");
  } while (starts_with_word(record));
  record.expect(2, 2, "NODES EDGES");
  WeightedGraph graph;
  graph.nodes = static_cast<int>(record.integer(0, "a number of nodes", 1, max_rows));
  const long long count = record.integer(1, "a number of edges", 0, max_entries);

  std::size_t fields = 0;  // the first edge decides whether there are weights
  bool header_allowed = true;
  while (lines.next()) {
    if (std::exchange(header_allowed, false) && starts_with_word(record) && record.size() > 1 &&
        !parse_real(record[1])) {
      continue;
    }
    if (std::ssize(graph.edges) == count) {
      lines.fail("expected " + std::to_string(count) + " edges, but found more");
    }
    record.expect(fields == 0 ? 2 : fields, fields == 0 ? 3 : fields,
                  fields == 2 ? "FROM TO" : "FROM TO WEIGHT");
    fields = record.size();
    graph.edges.push_back({static_cast<int>(record.integer(0, "a node", 1, graph.nodes)) - 1,
                           static_cast<int>(record.integer(1, "a node", 1, graph.nodes)) - 1,
                           fields == 3 ? record.real(2, "the weight") : 1});
  }
  if (std::ssize(graph.edges) < count) {
    lines.fail("expected " + std::to_string(count) + " edges, but the file ends after " +
               std::to_string(graph.edges.size()));
  }
  return graph;
}

PoseGraph read_g2o(const Text& text) {
  constexpr std::size_t pose_fields = 10;
  constexpr std::size_t information_fields = 21;
  Lines lines(text);
  Record record(lines);
  PoseGraph graph;
  std::unordered_map<long long, int> numbers;
  const auto pose = [&](std::size_t field) {
    const long long id =
        record.integer(field, "a pose's id", 0, std::numeric_limits<long long>::max());
    const auto [place, added] = numbers.try_emplace(id, static_cast<int>(numbers.size()));
    if (added) graph.ids.push_back(id);
    return place->second;
  };

  bool begun = false;
  while (lines.next()) {
    record.split(2);
    const std::string tag = record.size() > 0 ? lowercase(record[0]) : "";
    const bool other = tag.starts_with("vertex") || tag.starts_with("params_") || tag == "fix";
    if (tag == "edge_se3:quat") {
      if (record.size() != pose_fields && record.size() != pose_fields + information_fields) {
        lines.fail(
            "expected 'EDGE_SE3:QUAT FROM TO X Y Z QX QY QZ QW' and 21 entries of "
            "information, found " +
            std::to_string(record.size()) + " fields");
      }
      for (std::size_t k = 3; k < record.size(); ++k) static_cast<void>(record.real(k, "an entry"));
      graph.edges.push_back({pose(1), pose(2), read_quaternion(lines, record)});
    } else if (!other && (begun || tag.starts_with("edge_"))) {
      lines.fail("expected EDGE_SE3:QUAT, a vertex or FIX, found " + in_quotes(lines.line()));
    }
    begun = begun || other || !graph.edges.empty();
  }
  if (graph.edges.empty()) text.fail("there is no EDGE_SE3:QUAT record");
  graph.nodes = static_cast<int>(numbers.size());
  return graph;
}

}  // namespace support
