// libFuzzer's entry to the file readers: any bytes must give a result or an InputError.
// RATTLEOPT_READER picks one of them: matrix, table, groups, graph or g2o.
#include <cstdint>
#include <cstdlib>

#include "support/reading/g2o.hpp"
#include "support/reading/hermitian_matrix.hpp"
#include "support/reading/matrix_market.hpp"
#include "support/reading/table.hpp"
#include "support/reading/weighted_graph.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const chosen = std::getenv("RATTLEOPT_READER");
  const std::string_view reader = chosen != nullptr ? chosen : "matrix";
  try {
    const support::Text text("input", std::string(data, data + size));
    if (reader == "table") support::read_table(text);
    if (reader == "groups") support::read_table(text, {.header = true, .drop = {"1"}, .group = ""});
    if (reader == "graph") support::read_weighted_graph(text);
    if (reader == "g2o") {
      support::read_g2o(text);
      support::g2o_text(support::read_whole_g2o(text));
    }
    // A short file may state a large, empty matrix, which takes memory by right.
    if (reader != "matrix") return 0;
    support::Numbering numbering;
    support::Notes notes;
    int rows = 0;
    if (support::has_matrix_market_banner(text)) {
      rows = support::read_matrix_market(text).rows;
    } else if (support::likeness_to_triplets(text) != support::Likeness::none) {
      rows = support::read_triplets(text, {}, numbering, notes).rows;
    }
    if (rows < 10'000) support::read_hermitian_matrix(text);
  } catch (const support::InputError&) {
    return 0;
  }
  return 0;
}
