#include "support/reading/edge_list.hpp"

#include <cmath>
#include <span>
#include <unordered_map>

#include "support/reading/cells.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

bool starts_with_numbers(const Row& row) { return parse_real(row[0]) && parse_real(row[1]); }

/// Also with a suffix, as in "source_id" or "FromNodeId".
bool is_named(std::string_view cell, std::initializer_list<std::string_view> stems) {
  const std::string lower = lowercase(cell);
  return std::ranges::any_of(stems, [&](std::string_view stem) {
    const std::string_view rest =
        std::string_view(lower).substr(std::min(stem.size(), lower.size()));
    return lower.starts_with(stem) &&
           (rest.empty() || rest == "id" || rest.starts_with("node") || rest.starts_with('_'));
  });
}
bool names_the_target(std::string_view cell) {
  return is_named(cell, {"to", "target", "dest", "destination", "dst"});
}
bool names_the_weight(std::string_view cell) { return is_named(cell, {"weight", "value", "w"}); }

class EdgeTable {
 public:
  std::span<const Row> rows;
  std::size_t from = 0, to = 1;

  /// Leaves out the titles and the header.
  EdgeTable(const Text& text, const Cells& cells, Notes& notes) : rows(cells.rows), text_(text) {
    constexpr std::size_t most_titles = 4;
    const auto lower = rows.subspan(std::min(rows.size() / 2, most_titles));
    const bool numbered = std::ranges::all_of(lower, starts_with_numbers);
    std::vector<std::string> titles;
    for (; !rows.empty() && !named_; rows = rows.subspan(1)) {
      const Row& row = rows[0];
      const bool worded_weight = !row[2].empty() && !parse_real(row[2]) && !row[2].starts_with('{');
      const bool worded = !parse_real(row[0]) && (numbered || row[1].empty() || worded_weight);
      if (!take_header(row, notes) && !worded) break;
      titles.push_back(std::to_string(row.line));
    }
    if (rows.empty()) text.fail("there are no edges in this file");
    if (!titles.empty())
      notes.push_back("Taken for a title or a header: " + listed("line", titles) + ".");
  }

  /// Empty if the edge has no weight. NetworkX writes {} or {'weight': 2} in its place.
  [[nodiscard]] std::string_view weight_in(const Row& row) const {
    const bool dictionary = row[2] == "{'weight':" && row[3].ends_with('}');
    if (row[from].empty() || row[to].empty() || (!named_ && !dictionary && !row[3].empty()))
      text_.fail(row.line,
                 "expected 'FROM TO' or 'FROM TO WEIGHT', found " +
                     counted(row.cells.size(), "field") +
                     "; a header such as 'source target weight' says which columns to use");
    if (dictionary) return row[3].substr(0, row[3].size() - 1);
    return row[weight_] == "{}" ? "1" : row[weight_];
  }

 private:
  bool take_header(const Row& row, Notes& notes) {
    const auto column = [&](bool (*test)(std::string_view)) {
      return static_cast<std::size_t>(std::ranges::find_if(row.cells, test) - row.cells.begin());
    };
    const std::size_t none = row.cells.size();
    if (column(names_the_source) == none || column(names_the_target) == none) return false;
    from = column(names_the_source);
    to = column(names_the_target);
    // Any name will do for the third of three.
    weight_ = none == 3 && from + to == 1 ? 2 : column(names_the_weight);
    std::vector<std::string> others;
    for (std::size_t j = 0; j < none; ++j)
      if (j != from && j != to && j != weight_) others.push_back(in_quotes(row[j]));
    if (!others.empty()) notes.push_back("Left out: " + listed("column", others) + ".");
    return named_ = true;
  }

  const Text& text_;
  std::size_t weight_ = 2;
  bool named_ = false;
};

}  // namespace

bool names_the_source(std::string_view cell) { return is_named(cell, {"from", "source", "src"}); }

WeightedGraph read_edge_list(const Text& text) {
  const Cells cells = split_cells(text);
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
  const EdgeTable table(text, cells, graph.notes);
  const auto rows = table.rows;
  const bool weighted = !table.weight_in(rows[0]).empty();
  for (const Row& row : rows) {
    const std::string_view cell = table.weight_in(row);
    const auto weight = cell.empty() ? 1 : parse_real(cell);
    if (cell.empty() == weighted || !weight || !std::isfinite(*weight) ||
        (has_ambiguous_comma(cell) && cells.delimiter != ';')) {
      text.fail(row.line, std::string("expected ") +
                              (weighted ? "a plain, finite number as the weight"
                                        : "no weight, as the first edge has none") +
                              ", found " + (cell.empty() ? "none" : in_quotes(cell)));
    }
    graph.edges.push_back({node(row[table.from]), node(row[table.to]), *weight});
  }
  graph.notes.push_back("Read as a plain list of " + counted(rows.size(), "edge") + " from line " +
                        std::to_string(rows[0].line) +
                        (weighted ? ", with weights." : ", each of weight 1."));
  return graph;
}

}  // namespace support
