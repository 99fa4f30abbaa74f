#include "support/reading/g2o.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <unordered_map>

#include "support/reading/formats.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

struct EdgeLayout {
  std::string_view text;
  std::size_t fields, information;
};
constexpr EdgeLayout in_space{"EDGE_SE3:QUAT FROM TO X Y Z QX QY QZ QW", 10, 21};
constexpr EdgeLayout in_plane{"EDGE_SE2 FROM TO X Y ANGLE", 6, 6};

/// Only an edge measures anything, and priors and sightings of landmarks turn no pose into another.
/// Any other record is a vertex, a setting or a sensor's data. A name that has lost its EDGE is
/// none.
bool says_nothing_of_turns(const std::string& tag) {
  constexpr std::array parts{"prior", "xy",    "point",   "landmark", "bearing", "project",
                             "line",  "plane", "segment", "track",    "gps"};
  const auto holds = [&](const char* part) { return tag.find(part) != std::string::npos; };
  if (holds("edge"))
    return tag.starts_with("edge") && std::any_of(parts.begin(), parts.end(), holds);
  const bool is_name =
      !tag.empty() && tag[0] >= 'a' && tag[0] <= 'z' &&
      tag.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_:") == std::string::npos;
  return tag.starts_with("vertex") || tag.starts_with("params_") ||
         (is_name && !holds("_se2") && !holds("_se3"));
}

class G2oReader {
 public:
  explicit G2oReader(const Text& text) : text_(text), lines_(text), record_(lines_) {}

  PoseGraph read() {
    bool begun = false;  // before the first vertex or edge, any line may be a title
    while (lines_.next()) {
      record_.split(2);
      const std::string tag = record_.size() > 0 ? lowercase(record_[0]) : "";
      if (tag == "edge_se3:quat" || tag == "edge_se2") {
        read_edge(tag == "edge_se2");
      } else if (says_nothing_of_turns(tag) && (has_numbers() || tag.starts_with("vertex"))) {
        begun = begun || tag.starts_with("vertex");
        ++unused_[printable(record_[0])];
      } else if (tag == "edge2" || tag == "edge3") {
        lines_.fail(
            "this is TORO's format; load it in g2o and save it, or rename each EDGE2 to EDGE_SE2");
      } else if (tag.starts_with("edge_") || !graph_.edges.empty() || begun) {
        lines_.fail("expected EDGE_SE3:QUAT, EDGE_SE2, a vertex, a prior or a landmark, found " +
                    in_quotes(lines_.line()) +
                    "; write other measurements between poses as one of the first two");
      }
    }
    if (graph_.edges.empty()) {
      if (!begun) refuse_known_format(text_);
      text_.fail("there is no EDGE_SE3:QUAT or EDGE_SE2 record");
    }
    graph_.nodes = static_cast<int>(numbers_.size());
    explain();
    return std::move(graph_);
  }

 private:
  [[nodiscard]] bool has_numbers() const { return record_.size() > 1 && parse_real(record_[1]); }

  void read_edge(bool planar) {
    if (!graph_.edges.empty() && planar != graph_.planar) {
      lines_.fail("the file mixes EDGE_SE2 and EDGE_SE3:QUAT; give the two graphs a file each");
    }
    graph_.planar = planar;
    const EdgeLayout& layout = planar ? in_plane : in_space;
    if (record_.size() != layout.fields && record_.size() != layout.fields + layout.information) {
      lines_.fail("expected '" + std::string(layout.text) + "' and " +
                  std::to_string(layout.information) + " entries of information, found " +
                  std::to_string(record_.size()) + " fields");
    }
    for (std::size_t k = 3; k < record_.size(); ++k) static_cast<void>(record_.real(k, "an entry"));
    graph_.edges.push_back({pose(1), pose(2), planar ? turn_about_z() : quaternion()});
  }

  int pose(std::size_t field) {
    const long long id =
        record_.integer(field, "a pose's id", 0, std::numeric_limits<long long>::max());
    const auto [place, added] = numbers_.try_emplace(id, static_cast<int>(numbers_.size()));
    if (added) graph_.ids.push_back(id);
    return place->second;
  }

  [[nodiscard]] std::array<double, 4> turn_about_z() const {
    const double angle = record_.real(5, "the angle");
    return {0, 0, std::sin(angle / 2), std::cos(angle / 2)};
  }

  [[nodiscard]] std::array<double, 4> quaternion() const {
    std::array<double, 4> q{};
    for (std::size_t k = 0; k < q.size(); ++k)
      q.at(k) = record_.real(6 + k, "a quaternion's entry");
    const double norm = std::hypot(std::hypot(q[0], q[1]), std::hypot(q[2], q[3]));
    if (!std::isnormal(norm)) {
      lines_.fail("expected a rotation, found a quaternion of length " + format(norm));
    }
    for (double& entry : q) entry /= norm;
    return q;
  }

  void explain() {
    graph_.notes.push_back(
        "Used " +
        counted(graph_.edges.size(), graph_.planar ? "EDGE_SE2 record" : "EDGE_SE3:QUAT record") +
        ".");
    std::vector<std::string> items;
    items.reserve(unused_.size());
    for (const auto& [tag, count] : unused_)
      items.push_back(tag + " (" + std::to_string(count) + ")");
    if (!items.empty()) {
      graph_.notes.push_back("Not used, as they give no rotation between two poses: the " +
                             listed("record type", items) + ".");
    }
    items.clear();
    for (const int root : roots_of(graph_))
      items.push_back(std::to_string(graph_.ids[static_cast<std::size_t>(root)]));
    if (items.size() > 1) {
      graph_.notes.push_back("The graph has " + std::to_string(items.size()) +
                             " separate parts, which begin at " + listed("pose", items) +
                             ". No edge connects them, so the rotations of one part are unrelated "
                             "to those of another.");
    }
  }

  const Text& text_;
  Lines lines_;
  Record record_;
  PoseGraph graph_;
  std::unordered_map<long long, int> numbers_;
  std::map<std::string, std::size_t> unused_;
};

}  // namespace

PoseGraph read_g2o(const Text& text) { return G2oReader(text).read(); }

}  // namespace support
