#include "support/reading/edge_list.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <unordered_map>

#include "support/reading/cells.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

bool starts_with_numbers(const Row& row) { return parse_real(row[0]) && parse_real(row[1]); }

/// Leaves out the titles and the header.
std::span<const Row> edges_of(const Cells& cells, Notes& notes) {
  std::span<const Row> rows = cells.rows;
  constexpr std::size_t most_titles = 4;
  const auto lower = rows.subspan(std::min(rows.size() / 2, most_titles));
  const bool numbered = std::all_of(lower.begin(), lower.end(), starts_with_numbers);
  std::vector<std::string> titles;
  for (; rows.size() > 1; rows = rows.subspan(1)) {
    const Row& row = rows[0];
    const bool worded = !parse_real(row[0]) &&
                        (numbered || row[1].empty() ||
                         (!row[2].empty() && !parse_real(row[2]) && !row[2].starts_with('{')));
    if (!worded && !name_the_ends(row[0], row[1])) break;
    titles.push_back(std::to_string(row.line));
  }
  if (!titles.empty())
    notes.push_back("Passed over as a title or a header: " + listed("line", titles) + ".");
  return rows;
}

/// The cell that holds the weight. NetworkX writes {} or {'weight': 2} there.
std::string_view weight_cell(const Text& text, const Row& row) {
  if (row[2] == "{}") return "1";
  if (row[2] == "{'weight':" && row[3].ends_with('}')) return row[3].substr(0, row[3].size() - 1);
  if (row[0].empty() || row[1].empty() || !row[3].empty()) {
    text.fail(row.line, "expected 'FROM TO' or 'FROM TO WEIGHT', found " +
                            counted(row.cells.size(), "field"));
  }
  return row[2];
}

}  // namespace

bool name_the_ends(std::string_view first, std::string_view second) {
  using Pair = std::pair<std::string_view, std::string_view>;
  constexpr std::array pairs{Pair{"from", "to"}, Pair{"source", "target"}, Pair{"source", "dest"},
                             Pair{"src", "d"}, Pair{"start", "end"}};
  return std::any_of(pairs.begin(), pairs.end(), [&](const Pair& pair) {
    return lowercase(first).starts_with(pair.first) && lowercase(second).starts_with(pair.second);
  });
}

WeightedGraph read_edge_list(const Text& text) {
  const Cells cells = split_cells(text);
  if (cells.rows.empty()) text.fail("there are no edges in this file");
  WeightedGraph graph;
  std::unordered_map<std::string, int> numbers;
  const auto node = [&](std::string_view cell) {
    constexpr std::size_t exact_digits = 15;  // so that 1 and 1.0 are one node
    const auto whole =
        cell.size() <= exact_digits && cell.find_first_of("eEdD") == std::string_view::npos
            ? parse_integer(cell)
            : std::nullopt;
    const auto [place, added] =
        numbers.try_emplace(whole ? std::to_string(*whole) : std::string(cell), graph.nodes);
    if (added) graph.ids.push_back(place->first);
    graph.nodes += added ? 1 : 0;
    return place->second;
  };
  const auto rows = edges_of(cells, graph.notes);
  const bool weighted = !weight_cell(text, rows[0]).empty();
  for (const Row& row : rows) {
    const std::string_view cell = weight_cell(text, row);
    const auto weight = cell.empty() ? 1 : parse_real(cell);
    if (cell.empty() == weighted || !weight || !std::isfinite(*weight) ||
        (has_ambiguous_comma(cell) && cells.delimiter != ';')) {
      text.fail(row.line, std::string("expected ") +
                              (weighted ? "a plain, finite number as the weight" : "no weight") +
                              ", as in line " + std::to_string(rows[0].line) + ", found " +
                              (cell.empty() ? "none" : in_quotes(cell)));
    }
    graph.edges.push_back({node(row[0]), node(row[1]), *weight});
  }
  graph.notes.push_back(
      "Read as a plain list of " + counted(rows.size(), "edge") + " from line " +
      std::to_string(rows[0].line) +
      (weighted ? ", with the third column for the weights." : ", each of weight 1."));
  return graph;
}

}  // namespace support
