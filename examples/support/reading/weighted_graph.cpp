#include "support/reading/weighted_graph.hpp"

#include <optional>
#include <tuple>
#include <utility>

#include "support/reading/edge_list.hpp"
#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

/// Whether the line is a title or a header row, not data.
bool starts_with_word(Record& record) {
  record.split(2);
  return record.size() == 0 || !parse_real(record[0]);
}

/// Whether the text has a line such as "p edge 5 5" before anything but DIMACS's comments.
bool is_dimacs(const Text& text) {
  Lines lines(text);
  Record record(lines);
  constexpr int most_title_lines = 3;
  for (int titles = 0; titles <= most_title_lines && lines.next();) {
    record.split(2);
    const std::string tag = record.size() > 0 ? lowercase(record[0]) : "";
    if (tag == "p" && record.size() == 4 && !parse_real(record[1]) && parse_integer(record[2]))
      return true;
    titles += tag == "c" ? 0 : 1;
  }
  return false;
}

/// The edges of Gset or DIMACS, whose first line has said how many there are.
class CountedEdges {
 public:
  /// `record` holds the two counts from its field `first`.
  CountedEdges(const Lines& lines, const Record& record, std::size_t first)
      : lines_(lines), record_(record) {
    graph_.nodes = static_cast<int>(record.integer(first, "a number of nodes", 1, max_rows));
    count_ = record.integer(first + 1, "a number of edges", 0, max_entries);
  }

  /// Takes the ends from the field `first` of the record, with nodes counted from `base`.
  void add(std::size_t first, int base) {
    const auto node = [&](std::size_t i) {
      return static_cast<int>(record_.integer(i, "a node", base, graph_.nodes - 1 + base)) - base;
    };
    graph_.edges.push_back(
        {node(first), node(first + 1),
         record_.size() > first + 2 ? record_.real(first + 2, "the weight") : 1});
  }

  /// Some files list each edge both ways and count it once.
  WeightedGraph finish(const std::string& note, const std::string& advice, bool may_be_doubled) {
    const long long found = std::ssize(graph_.edges);
    if (found != count_ && !(may_be_doubled && found == 2 * count_))
      lines_.fail("expected " + std::to_string(count_) + " edges, but " +
                  (found < count_ ? "the file ends after " : "found more: ") +
                  std::to_string(found) + advice);
    graph_.notes.push_back(note);
    return std::move(graph_);
  }

 private:
  const Lines& lines_;
  const Record& record_;
  WeightedGraph graph_;
  long long count_;
};

/// Gset begins with "NODES EDGES", which looks like an edge. Gives the number of the first node if
/// the lines that follow bear it out, or nearly do.
std::optional<int> gset_base(const Text& text) {
  Lines lines(text);
  Record record(lines);
  bool titled = false;
  while (lines.next() && starts_with_word(record)) {
    titled = true;
    if (record.size() > 1 && record.size() <= 3 && names_the_source(record[0])) return {};
  }
  if (record.size() != 2 || !parse_integer(record[0]) || !parse_integer(record[1])) return {};
  const long long nodes = parse_integer(record[0]).value_or(0);
  const long long count = parse_integer(record[1]).value_or(0);
  long long found = 0, least = 1, most = 0;
  bool weighted = false;
  while (lines.next()) {
    if (starts_with_word(record) || record.size() < 2) continue;
    ++found;
    weighted = weighted || record.size() > 2;
    for (const std::size_t i : {0U, 1U}) {
      least = std::min(least, parse_integer(record[i]).value_or(1));
      most = std::max(most, parse_integer(record[i]).value_or(1));
    }
  }
  const int base = least == 0 && most < nodes ? 0 : 1;
  const bool in_range = least >= base && most <= nodes && nodes > 0;
  const bool counts_fit =
      found == count || (!titled && found > 0 && count > std::max(nodes - 1, found / 2));
  if (weighted || count > max_entries || (in_range && counts_fit)) return base;
  return {};
}

WeightedGraph read_gset(const Text& text, int base) {
  Lines lines(text);
  Record record(lines);
  while (lines.next() && starts_with_word(record)) {
  }
  const std::string note = "Read as Gset: line " + std::to_string(lines.number()) +
                           " gives the numbers of nodes and edges, and nodes count from " +
                           std::to_string(base) + ".";
  CountedEdges edges(lines, record, 0);
  std::size_t fields = 0;  // the first edge decides whether there are weights
  for (bool header_allowed = true; lines.next();) {
    if (std::exchange(header_allowed, false) && starts_with_word(record) && record.size() > 1 &&
        !parse_real(record[1])) {
      continue;
    }
    record.expect(fields == 0 ? 2 : fields, fields == 0 ? 3 : fields,
                  fields == 2 ? "FROM TO" : "FROM TO WEIGHT");
    fields = record.size();
    edges.add(0, base);
  }
  return edges.finish(
      note,
      fields == 2 ? "; if this is a plain list of edges, begin it with the line 'from to'" : "",
      false);
}

WeightedGraph read_dimacs(const Text& text) {
  Lines lines(text);
  Record record(lines);
  std::optional<CountedEdges> edges;
  while (lines.next()) {
    record.split(2);
    const std::string tag = record.size() > 0 ? lowercase(record[0]) : "";
    if (tag == "p" && !edges && record.size() == 4) {
      edges.emplace(lines, record, 2);
    } else if (edges && (tag == "e" || tag == "a")) {
      record.expect(3, 4, "e FROM TO [WEIGHT]");
      edges->add(1, 1);
    } else if (edges && tag != "c" && tag != "n") {
      lines.fail("expected 'e FROM TO [WEIGHT]', found " + in_quotes(lines.line()));
    }
  }
  if (!edges) lines.fail("expected 'p edge NODES EDGES'");
  return edges->finish("Read as DIMACS.", "", true);
}

WeightedGraph read_adjacency_matrix(const Text& text) {
  const Entries entries = read_matrix_market(text);
  if (entries.rows != entries.cols || entries.rows == 0)
    text.fail("expected the square matrix of a graph, found one of " +
              std::to_string(entries.rows) + " x " + std::to_string(entries.cols));
  WeightedGraph graph{{entries.rows, {}},
                      {},
                      {"Read as Matrix Market, with the entry (i, j) for the weight of an edge."}};
  for (const auto& [row, col, value] : entries.list) {
    if (value.imag() != 0) text.fail("expected real weights, found a complex one");
    if (value != 0.0) graph.edges.push_back({row, col, value.real()});
  }
  return graph;
}

/// Says what becomes of loops and of pairs that are listed more than once. Gset counts its edges,
/// so there each line is one; elsewhere a graph that is listed both ways is meant once.
void settle_repeats(WeightedGraph& graph, bool each_line_counts) {
  using Edge = std::tuple<int, int, double>;
  std::vector<Edge> forward, backward;
  for (const auto& [from, to, weight] : graph.edges) {
    if (from != to)
      (from < to ? forward : backward).emplace_back(std::min(from, to), std::max(from, to), weight);
  }
  if (const auto loops = graph.edges.size() - forward.size() - backward.size(); loops > 0)
    graph.notes.push_back("Left out " + counted(loops, "loop") + ", which no cut crosses.");
  std::ranges::sort(forward);
  std::ranges::sort(backward);
  if (!forward.empty() && forward == backward) {
    graph.notes.push_back(
        std::string("Every edge is listed twice, once in each direction. ") +
        (each_line_counts
             ? "The first line counts both, so their weights are added, which doubles the cut."
             : "Each pair is counted once."));
    if (!each_line_counts)
      std::erase_if(graph.edges, [](const auto& edge) { return edge.from > edge.to; });
    return;
  }
  forward.insert(forward.end(), backward.begin(), backward.end());
  std::ranges::sort(forward);
  const auto same_ends = [](const Edge& a, const Edge& b) {
    return std::get<0>(a) == std::get<0>(b) && std::get<1>(a) == std::get<1>(b);
  };
  if (const auto repeats = forward.end() - std::unique(forward.begin(), forward.end(), same_ends);
      repeats > 0) {
    graph.notes.push_back(
        "Some pairs of nodes are listed twice or more, in either direction, and their weights are "
        "added: " +
        counted(static_cast<std::size_t>(repeats), "repeat") + ".");
  }
}

}  // namespace

WeightedGraph read_weighted_graph(const Text& text) {
  WeightedGraph graph;
  std::optional<int> base;
  if (has_matrix_market_banner(text)) {
    graph = read_adjacency_matrix(text);
  } else if (is_dimacs(text)) {
    graph = read_dimacs(text);
  } else {
    base = gset_base(text);
    if (!base && is_matrix_market(text)) read_matrix_market(text);  // says what its banner lacks
    graph =
        text.or_name_formats([&] { return base ? read_gset(text, *base) : read_edge_list(text); });
  }
  settle_repeats(graph, base.has_value());
  return graph;
}

}  // namespace support
