#include "support/reading/formats.hpp"

#include <algorithm>
#include <array>

#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/record.hpp"

namespace support {
namespace {

struct Format {
  std::string_view start, name, advice;
};

constexpr std::string_view unpack = "unpack it first";
constexpr std::string_view by_networkx =
    "convert it with NetworkX: write_weighted_edgelist(graph, 'edges.txt')";
constexpr std::string_view by_pandas = "save it as CSV, for example with pandas's to_csv";

constexpr std::array binary_formats{
    Format{"\x1f\x8b", "compressed with gzip", unpack},
    Format{"PK\x03\x04", "compressed with zip (or is a spreadsheet: save it as CSV)", unpack},
    Format{"\xfd\x37zXZ", "compressed with xz", unpack},
    Format{"\x28\xb5\x2f\xfd", "compressed with zstd", unpack},
    Format{"7z\xbc\xaf", "compressed with 7z", unpack},
    Format{"\x04\x22\x4d\x18", "compressed with lz4", unpack},
    Format{"BZh", "compressed with bzip2", unpack},
    Format{"MATLAB ", "in MATLAB's MAT format",
           "convert it with writematrix, or with SciPy's loadmat and mmwrite"},
    Format{"\x93NUMPY", "a NumPy array",
           "convert it with numpy.savetxt('a.txt', numpy.load(FILE))"},
    Format{"\x89HDF", "in the HDF5 format", "export the array with h5py and numpy.savetxt"},
    Format{"\xd0\xcf\x11\xe0", "an Excel workbook", "save it as CSV"},
    Format{"PAR1", "in the Parquet format", by_pandas},
    Format{"ARROW1", "in the Feather format", by_pandas}};

/// These are compared in lower case with the first line that is no comment.
constexpr std::array text_formats{
    Format{"<?xml", "XML, such as GraphML or GEXF",
           "convert a graph with NetworkX's write_weighted_edgelist, and a table to CSV"},
    Format{"<graphml", "in the GraphML format", by_networkx},
    Format{"graph [", "in the GML format", by_networkx},
    Format{"creator \"", "in the GML format", by_networkx},
    Format{"digraph ", "in Graphviz's DOT format", by_networkx},
    Format{"graph {", "in Graphviz's DOT format", by_networkx},
    Format{"*vertices", "in Pajek's format", by_networkx},
    Format{"{", "JSON", by_pandas},
    Format{"[{", "JSON", by_pandas},
    Format{"[[", "JSON", by_pandas},
    Format{"vertex_se", "a g2o pose graph", "rotation_averaging reads those"},
    Format{"edge_se", "a g2o pose graph", "rotation_averaging reads those"},
    Format{"version https://git-lfs", "a Git LFS pointer", "fetch the data with git lfs pull"}};

std::string sentence(const Format& format) {
  return "this file is " + std::string(format.name) + "; " + std::string(format.advice);
}

/// Its third line begins with the type, such as RSA, and its fourth with Fortran's formats.
bool is_harwell_boeing(const Text& text) {
  Lines lines(text);
  std::string before;
  while (lines.number() < 4 && lines.next_of_any_kind()) {
    const std::string line = lowercase(lines.line().substr(0, 4));
    const auto among = [&](std::size_t i, std::string_view letters) {
      return letters.find(before[i]) != std::string_view::npos;
    };
    if (line.starts_with('(') && before.size() == 4 && among(0, "rcpiq") && among(1, "suhzr") &&
        among(2, "ae") && among(3, " \t")) {
      return true;
    }
    before = line;
  }
  return false;
}

}  // namespace

std::string advice_on_binary(std::string_view bytes) {
  // Some of the signatures could also begin a header row, but text has no such control characters.
  const std::string_view head = bytes.substr(0, 256);
  const bool binary =
      std::any_of(head.begin(), head.end(), [](char c) { return c >= 0 && c < '\t'; });
  for (const Format& format : binary_formats) {
    const bool plain = printable(format.start) == format.start;
    if (bytes.starts_with(format.start) && (binary || !plain)) return sentence(format);
  }
  return "";
}

bool is_dimacs(const Text& text) {
  Lines lines(text);
  Record record(lines);
  constexpr int most_title_lines = 3;
  for (int titles = 0; titles <= most_title_lines && lines.next();) {
    record.split(2);
    const std::string tag = record.size() > 0 ? lowercase(record[0]) : "";
    if (tag == "p" && record.size() == 4 && !parse_real(record[1]) && parse_integer(record[2])) {
      return true;
    }
    titles += tag == "c" ? 0 : 1;
  }
  return false;
}

void refuse_known_format(const Text& text) {
  if (has_matrix_market_banner(text)) {
    text.fail(sentence(
        {"", "in the Matrix Market format",
         "this program needs it as a table, which SciPy's mmread and NumPy's savetxt give"}));
  }
  if (is_harwell_boeing(text)) {
    text.fail(sentence({"", "in the Harwell-Boeing or Rutherford-Boeing format",
                        "convert it to Matrix Market, for example in R with "
                        "Matrix::writeMM(Matrix::readHB('FILE'), 'a.mtx'), or download that form "
                        "from the SuiteSparse Matrix Collection"}));
  }
  if (is_dimacs(text)) text.fail(sentence({"", "a DIMACS graph", "max_cut reads those"}));
  Lines lines(text);
  const std::string first = lines.next() ? lowercase(lines.line().substr(0, 32)) : "";
  for (const Format& format : text_formats) {
    if (first.starts_with(format.start)) text.fail(sentence(format));
  }
}

}  // namespace support
