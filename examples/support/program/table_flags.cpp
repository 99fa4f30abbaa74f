#include "support/program/table_flags.hpp"

#include <sstream>
#include <utility>

namespace support {

Usage with_table_flags(Usage usage) {
  usage.flags.push_back(
      {"--header", "yes|no", "whether the first row of a table names its columns"});
  usage.flags.push_back(
      {"--labels", "COLUMNS",
       "the columns that name the rows, such as id,2 (names, or numbers from 1), or none"});
  return usage;
}

Usage with_matrix_flags(Usage usage) {
  usage.flags.push_back({"--format", "auto|table|triplets",
                         "whether each line is a row of the matrix, or one entry of it"});
  return with_table_flags(std::move(usage));
}

TableHints table_hints(const CommandLine& flags) {
  TableHints hints{.drop = flags.all("--drop")};
  if (flags.has("--header")) hints.header = flags.text("--header") == "yes";
  if (flags.text("--format", "auto") != "auto") hints.triplets = flags.text("--format") != "table";
  if (!flags.has("--labels")) return hints;
  auto& labels = hints.labels.emplace();
  for (const std::string& list : flags.all("--labels")) {
    std::istringstream names(list == "none" || list == "0" ? "" : list);
    for (std::string name; std::getline(names, name, ',');) labels.emplace_back(trim(name));
  }
  return hints;
}

}  // namespace support
