#include "support/reading/g2o.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <unordered_map>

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
  if (holds("edge")) return tag.starts_with("edge") && std::ranges::any_of(parts, holds);
  const bool is_name =
      !tag.empty() && tag[0] >= 'a' && tag[0] <= 'z' &&
      tag.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_:") == std::string::npos;
  return tag.starts_with("vertex") || tag.starts_with("params_") ||
         (is_name && !holds("_se2") && !holds("_se3"));
}

double length_of_quaternion(const PoseNumbers& p) {
  return std::hypot(std::hypot(p[3], p[4]), std::hypot(p[5], p[6]));
}

class G2oReader {
 public:
  /// Unless the `whole` is wanted, vertices are passed over like any other record.
  G2oReader(const Text& text, bool whole)
      : text_(text), lines_(text), record_(lines_), whole_(whole) {}

  G2oFile read() {
    bool begun = false;  // before the first vertex or edge, any line may be a title
    while (lines_.next()) {
      record_.split(2);
      const std::string tag = record_.size() > 0 ? lowercase(record_[0]) : "";
      if (tag == "edge_se3:quat" || tag == "edge_se2") {
        read_edge(tag == "edge_se2");
      } else if (says_nothing_of_turns(tag) && (has_numbers() || tag.starts_with("vertex"))) {
        begun = begun || tag.starts_with("vertex");
        others_.push_back(lines_);
      } else if (tag.starts_with("edge_") || !graph_.edges.empty() || begun) {
        lines_.fail(
            "expected g2o's EDGE_SE3:QUAT, EDGE_SE2, a vertex, a prior or a landmark, found " +
            in_quotes(lines_.line()) +
            "; write other measurements between poses as one of the first two");
      }
    }
    if (graph_.edges.empty())
      text_.fail("expected the EDGE_SE3:QUAT or EDGE_SE2 records of a g2o file, but found none");
    read_others();
    graph_.name = text_.name();
    explain();
    return std::move(graph_);
  }

 private:
  [[nodiscard]] bool has_numbers() const { return record_.size() > 1 && parse_real(record_[1]); }

  void read_edge(bool planar) {
    if (!graph_.edges.empty() && planar != graph_.planar)
      lines_.fail("the file mixes EDGE_SE2 and EDGE_SE3:QUAT; give the two graphs a file each");
    graph_.planar = planar;
    const EdgeLayout& layout = planar ? in_plane : in_space;
    if (record_.size() != layout.fields && record_.size() != layout.fields + layout.information)
      lines_.fail("expected '" + std::string(layout.text) + "' and " +
                  std::to_string(layout.information) + " entries of information, found " +
                  std::to_string(record_.size()) + " fields");
    Measurement measured{pose_from(3), {}, lines_.number()};
    const std::size_t side = planar ? 3 : 6;
    for (std::size_t k = 0, row = 0; row < side; k += side - row++) measured.information.at(k) = 1;
    for (std::size_t k = layout.fields; k < record_.size(); ++k)
      measured.information.at(k - layout.fields) = record_.real(k, "an entry");
    graph_.edges.push_back({node(1), node(2), measured});
  }

  [[nodiscard]] long long id(std::size_t field) const {
    return record_.integer(field, "a pose's id", 0, std::numeric_limits<long long>::max());
  }

  int node(std::size_t field) {
    const auto [place, added] = numbers_.try_emplace(id(field), graph_.nodes);
    if (added) {
      ++graph_.nodes;
      graph_.ids.push_back(place->first);
      graph_.vertices.emplace_back();
      graph_.fixed.push_back(false);
    }
    return place->second;
  }

  [[nodiscard]] PoseNumbers pose_from(std::size_t field) const {
    PoseNumbers pose{};
    for (std::size_t k = 0; k < (graph_.planar ? 3U : 7U); ++k)
      pose.at(k) = record_.real(field + k, "an entry");
    if (const double norm = length_of_quaternion(pose); !graph_.planar && !std::isnormal(norm))
      lines_.fail("expected a rotation, found a quaternion of length " + format(norm));
    return pose;
  }

  /// The edges have settled the dimension by now. A FIX may come before its vertex.
  void read_others() {
    for (const bool fixes : {false, true}) {
      for (const Lines& line : others_) {
        lines_ = line;
        record_.split(2);
        const std::string tag = lowercase(record_[0]);
        if ((tag == "fix") != fixes) continue;
        if (whole_ && tag == (graph_.planar ? "vertex_se2" : "vertex_se3:quat")) {
          read_vertex();
        } else if (whole_ && fixes) {
          read_fix();
        } else {
          pass_over(record_[0], lines_.line());
        }
      }
    }
  }

  void pass_over(std::string_view tag, std::string_view record) {
    ++unused_[printable(tag)];
    if (whole_) (graph_.unused_records += record) += '\n';
  }

  void read_vertex() {
    const std::size_t fields = graph_.planar ? 5 : 9;
    record_.expect(
        fields, fields,
        graph_.planar ? "VERTEX_SE2 ID X Y ANGLE" : "VERTEX_SE3:QUAT ID X Y Z QX QY QZ QW");
    const auto i = static_cast<std::size_t>(node(1));
    const PoseNumbers pose = pose_from(2);
    if (graph_.vertices[i].value_or(pose) != pose)
      lines_.fail("pose " + std::to_string(id(1)) +
                  " has a second vertex, which differs from the first");
    graph_.vertices[i] = pose;
  }

  void read_fix() {
    for (std::size_t field = 1; field < record_.size(); ++field) {
      if (const auto found = numbers_.find(id(field)); found != numbers_.end()) {
        graph_.fixed[static_cast<std::size_t>(found->second)] = true;
      } else {
        pass_over("FIX of no pose", "FIX " + std::to_string(id(field)));
      }
    }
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
    if (!items.empty())
      graph_.notes.push_back(
          std::string(whole_ ? "Not used, as they are no poses or edges between two: the "
                             : "Not used, as they give no rotation between two poses: the ") +
          listed("record type", items) + ".");
    items.clear();
    for (const int root : roots_of(graph_))
      items.push_back(std::to_string(graph_.ids[static_cast<std::size_t>(root)]));
    if (items.size() > 1)
      graph_.notes.push_back("The graph has " + std::to_string(items.size()) +
                             " separate parts, which begin at " + listed("pose", items) +
                             ". No edge connects them, so the " + (whole_ ? "poses" : "rotations") +
                             " of one part are unrelated to those of another.");
  }

  const Text& text_;
  Lines lines_;
  Record record_;
  bool whole_;
  G2oFile graph_;
  std::vector<Lines> others_;  ///< the records that are no edges between poses
  std::unordered_map<long long, int> numbers_;
  std::map<std::string, std::size_t> unused_;
};

}  // namespace

PoseGraph read_g2o(const Text& text) {
  const G2oFile file = G2oReader(text, false).read();
  PoseGraph graph{{file.nodes, {}}, file.ids, file.planar, file.notes};
  for (const auto& [from, to, measured] : file.edges) {
    const PoseNumbers& p = measured.pose;
    const double norm = length_of_quaternion(p);
    graph.edges.push_back({from, to,
                           file.planar
                               ? std::array{0.0, 0.0, std::sin(p[2] / 2), std::cos(p[2] / 2)}
                               : std::array{p[3] / norm, p[4] / norm, p[5] / norm, p[6] / norm}});
  }
  return graph;
}

G2oFile read_whole_g2o(const Text& text) { return G2oReader(text, true).read(); }

std::string g2o_text(const G2oFile& file) {
  const EdgeLayout& layout = file.planar ? in_plane : in_space;
  const std::string kind = file.planar ? "_SE2 " : "_SE3:QUAT ";
  const auto id = [&](int node) {
    return std::to_string(file.ids[static_cast<std::size_t>(node)]);
  };
  const auto joined = [](const auto& numbers, std::size_t count) {
    std::string text;
    for (std::size_t k = 0; k < count; ++k) text += ' ' + format(numbers.at(k));
    return text;
  };
  std::vector<int> nodes(file.ids.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::ranges::sort(nodes, [&](int a, int b) {
    return file.ids[static_cast<std::size_t>(a)] < file.ids[static_cast<std::size_t>(b)];
  });
  std::string text, fixes;
  for (const int node : nodes) {
    const auto i = static_cast<std::size_t>(node);
    if (const auto& pose = file.vertices[i])
      text += "VERTEX" + kind + id(node) + joined(*pose, layout.fields - 3) + '\n';
    if (file.fixed[i]) fixes += "FIX " + id(node) + '\n';
  }
  text += fixes;
  for (const auto& [from, to, measured] : file.edges)
    text += "EDGE" + kind + id(from) + ' ' + id(to) + joined(measured.pose, layout.fields - 3) +
            joined(measured.information, layout.information) + '\n';
  return text + file.unused_records;
}

}  // namespace support
