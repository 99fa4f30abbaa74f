// The file readers, on text as people save it.
#include <clocale>

#include "harness.hpp"
#include "support/reading/g2o.hpp"
#include "support/reading/hermitian_matrix.hpp"
#include "support/reading/matrix_market.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/table.hpp"
#include "support/reading/weighted_graph.hpp"

namespace {

using support::Text;

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string uppercase(std::string text) {
  for (char& c : text) c = static_cast<char>(std::toupper(c));
  return text;
}

/// The same content, saved in other ways. It has one space between fields, and the number 0.5.
std::vector<std::string> variants_of(const std::string& text) {
  return {text,
          "\xef\xbb\xbf" + text,
          "\xef\xbb\xbf" + replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          uppercase(text),
          support::lowercase(text),
          "\n \n" + replaced(text, "\n", "\n\n\t\n"),
          "# a comment\n" + replaced(text, "\n", "\n% another\n"),
          replaced(text, "\n", "  # a note\n"),
          "A title\n" + text,
          replaced(text, " ", "\t"),
          replaced(text, " ", "   "),
          replaced(text, " ", ","),
          replaced(text, " ", ", "),
          replaced(replaced(text, " ", ";"), ".", ","),
          replaced(text, ".", ","),
          replaced(text, "0.5", "+.5"),
          replaced(text, "0.5", "5.0D-01"),
          replaced(text, "-1",
                   "\xe2\x88\x92"
                   "1"),
          text.substr(0, text.size() - 1)};
}

Eigen::MatrixXd matrix_in(const std::string& bytes) {
  return std::get<0>(support::read_hermitian_matrix(Text("file", bytes)));
}

template <class Reader>
std::string complaint(const Reader& read, const std::string& bytes) {
  return thrown<support::InputError>([&] { read(Text("file", bytes)); });
}

const Eigen::MatrixXd small_matrix{{2, -1, 0}, {-1, 0.5, 3}, {0, 3, 4}};
const std::string coordinate_banner = "%%MatrixMarket matrix coordinate real symmetric\n";

}  // namespace

TEST_CASE("A matrix, however it is saved", "[readers]") {
  for (const std::string& text :
       {coordinate_banner + "3 3 5\n1 1 2\n2 1 -1\n2 2 0.5\n3 2 3\n3 3 4\n",
        coordinate_banner + "3 3 6\n1 1 2\n1 2 -1\n2 2 0.5\n3 2 3\n3 3 1\n3 3 3\n",
        std::string("%%MatrixMarket matrix array real symmetric\n3 3\n2\n-1\n0\n0.5\n3\n4\n"),
        std::string("2 -1 0\n-1 0.5 3\n0 3 4\n"), std::string("a b c\n2 -1 0\n-1 0.5 3\n0 3 4\n"),
        std::string("a b c\na 2 -1 0\nb -1 0.5 3\nc 0 3 4\n")}) {
    for (const std::string& variant : variants_of(text)) {
      INFO(support::printable(variant));
      CHECK(matrix_in(variant) == small_matrix);
    }
  }
}

TEST_CASE("Tables as spreadsheets, pandas and R write them", "[readers]") {
  const std::string text =
      GENERATE(as<std::string>{}, ",0,1,2\n0,2,-1,0\n1,-1,0.5,3\n2,0,3,4\n",
               "0,1,2\n2,-1,0\n-1,0.5,3\n0,3,4\n",
               "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",2,-1,0\n\"2\",-1,0.5,3\n\"3\",0,3,4\n",
               "\"V1\" \"V2\" \"V3\"\n\"1\" 2 -1 0\n\"2\" -1 0.5 3\n\"3\" 0 3 4\n",
               "sep=;\n2;-1;0\n-1;0,5;3\n0;3;4\n",
               "Stiffness, 2021,,,\n,,,\nname,\"x, y\",b,c\n\"Smith, J\",2,-1,0\nItem "
               "2,-1,0.5,3\nc,0,3,4\n,,,\n",
               ",2,-1,0,\n,-1,\"0,5\",3,\n,0,3,4,\n",
               "Item 1\t2\t-1\t0\nItem 2\t-1\t0.5\t3\nItem 3\t0\t3\t4\n",
               "2 -1\t0\n  -1\t0.5 3\n0\t\t3\t4\n");
  INFO(text);
  CHECK(matrix_in(text) == small_matrix);
}

TEST_CASE("Graphs, however they are saved", "[readers]") {
  for (const std::string& variant : variants_of("3 2\n1 2 0.5\n3 2 -1\n")) {
    INFO(support::printable(variant));
    const auto graph = support::read_weighted_graph(Text("file", variant));
    REQUIRE(graph.edges.size() == 2);
    CHECK((graph.nodes == 3 && graph.edges[0].label == 0.5 && graph.edges[1].from == 2 &&
           graph.edges[1].label == -1));
  }
  for (const std::string& variant : variants_of(
           "VERTEX_SE3:QUAT 70 0 0 0 0 0 0 1\nFIX 70\nEDGE_SE3:QUAT 70 5 1 2 3 0.5 -1 0 1\n")) {
    INFO(support::printable(variant));
    const auto graph = support::read_g2o(Text("file", variant));
    REQUIRE(graph.ids == std::vector<long long>{70, 5});
    CHECK_THAT(graph.edges.at(0).label[0], near(1.0 / 3, 1e-15));
    CHECK_THAT(graph.edges.at(0).label[1], near(-2.0 / 3, 1e-15));
  }
}

TEST_CASE("Errors give the file, the line and what was expected", "[readers]") {
  const auto matrix = [](const std::string& bytes) {
    return complaint([](const Text& text) { return support::read_hermitian_matrix(text); }, bytes);
  };
  CHECK(matrix(coordinate_banner + "2 2 1\n\n3 1 1\n") ==
        "file: line 4: expected a row index from 1 to 2, found '3'");
  CHECK_THAT(matrix(coordinate_banner + "2 2 2\n1 1 1\n"),
             mentions("expected 2 entries, but the file ends after 1"));
  CHECK_THAT(matrix(coordinate_banner + "2 2 1\n1 1 nan\n"),
             mentions("line 3: expected a finite number"));
  CHECK_THAT(matrix(coordinate_banner + "2 2 1\n1 1 1e999\n"),
             mentions("line 3: expected a finite number"));
  CHECK_THAT(matrix(coordinate_banner + "2 2 1\n1 1 1,234\n"), mentions("decimals or thousands"));
  CHECK_THAT(matrix(coordinate_banner + "2 2 2\n1 2 1\n2 1 1\n"), mentions("both triangles"));
  CHECK_THAT(matrix(coordinate_banner + "1000000000000 1000000000000 1\n"),
             mentions("from 0 to 100000000"));
  CHECK_THAT(matrix(coordinate_banner + "2 2 1000000000000\n"), mentions("from 0 to 1000000000"));
  CHECK_THAT(matrix("1 2\n3 4\n"), mentions("not symmetric: A(1, 2) = 2 but A(2, 1) = 3"));
  CHECK_THAT(matrix("1 2 3\n5 4 5\n"), mentions("2 x 3"));
  CHECK_THAT(matrix("1,2,3\n2,1\n3,4,5\n"), mentions("line 2: expected 3 cells"));
  CHECK_THAT(matrix("1,x\n2,1\n"),
             mentions("line 1: expected a finite number in column 2, found 'x'"));
  CHECK_THAT(matrix("1,,2\n2,1,3\n"), mentions("an empty cell"));
  CHECK_THAT(matrix("1,234\t0\n0\t1\n"), mentions("decimals or thousands"));
  CHECK_THAT(matrix("1.234;0,5\n0,5;1\n"), mentions("both points and commas"));
  CHECK_THAT(matrix(",-1,0\n-1,7,3\n0,3,4\n"), mentions("line 1: expected a finite number"));
  CHECK_THAT(matrix("1,2\n#DIV/0!,2\n2,1\n"), mentions("found '#DIV/0!'"));
  CHECK_THAT(matrix(""), mentions("no numbers"));
  CHECK_THAT(matrix(std::string("ELF\x01\0\0\0", 7)), mentions("binary"));
  CHECK_THAT(complaint(support::read_weighted_graph, "3 2\n1 2 1\n1 4 1\n"),
             mentions("line 3: expected a node from 1 to 3"));
  CHECK_THAT(complaint(support::read_weighted_graph, "3 2\n1 2 1\n1 3\n"),
             mentions("line 3: expected 'FROM TO WEIGHT'"));
  CHECK_THAT(complaint(support::read_weighted_graph, "3 1000000000000\n"),
             mentions("number of edges"));
  CHECK_THAT(complaint(support::read_g2o, "EDGE_SE2 0 1 0 0\n"),
             mentions("line 1: expected 'EDGE_SE2 FROM TO X Y ANGLE'"));
  CHECK_THAT(complaint(support::read_g2o, "EDGE_SE3:QUAT 0 1 0 0 0 0 0 0 0\n"),
             mentions("quaternion of length 0"));
}

TEST_CASE("Asymmetry at rounding level is accepted", "[readers]") {
  CHECK_THAT(matrix_in("1 0.30000000000000004\n0.3 1\n")(0, 1), near(0.3, 1e-16));
}

TEST_CASE("The locale does not matter", "[readers]") {
  // Where it is installed, this one has a decimal comma.
  static_cast<void>(std::setlocale(LC_ALL, "de_DE.UTF-8"));
  CHECK(matrix_in("2 -1 0\n-1 0.5 3\n0 3 4\n") == small_matrix);
  static_cast<void>(std::setlocale(LC_ALL, "C"));
}

TEST_CASE("Columns are dropped by name or by number", "[readers]") {
  const Text text("file", "#,x,Species,Price,y\n1,1,cat,$5,2\n2,3,dog,$6,4\n");
  CHECK(support::read_table(text, {.drop = {"price"}}).values == std::vector<double>{1, 2, 3, 4});
  CHECK(support::read_table(text, {.drop = {"4", "x"}}).left_out ==
        std::vector<std::string>{"#", "x", "Species", "Price"});
  CHECK_THAT(thrown<support::InputError>([&] { support::read_table(text); }),
             mentions("column Price, found '$5'"));
  CHECK_THAT(thrown<support::InputError>([&] { support::read_table(text, {.drop = {"z"}}); }),
             mentions("no column 'z'"));
}

TEST_CASE("Numbers in each of the documented spellings", "[readers]") {
  for (const char* half : {"0.5", "+.5", "5e-1", "5.0D-01", "5d-1", "0,5", "+5,0E-1"})
    CHECK(support::parse_real(half) == 0.5);
  for (const char* twelve : {"12", "+12", "12.0", "1.2e1", "1,2D1"})
    CHECK(support::parse_integer(twelve) == 12);
  for (const char* no_number : {"", "+", "+-1", "1,", "1e", "0x10", "1 2", "1.2.3", "d"})
    CHECK_FALSE(support::parse_real(no_number));
  CHECK(support::parse_real("1e-999") == 0);
  CHECK(support::parse_real("1D999") == HUGE_VAL);
  CHECK(support::parse_integer("9007199254740993") == 9007199254740993);
}

TEST_CASE("A format that is not read gets an error that says what is", "[readers]") {
  using namespace std::string_literals;
  const std::string foreign = GENERATE(
      "\xff\xfe"
      "2\0 \0"
      "1\0\n\0"s,
      "\x1f\x8b\x08\0\0\0"s, "MATLAB 5.0 MAT-file\0\1"s,
      "two springs\n 3 1 1 1 0\nRSA  2 2 3 0\n(16I5) (16I5) (5E16.8)\n 1 3 4\n 1 2 2\n 2. -1. 2.\n"s,
      "graph [\n node [\n id 1\n ]\n]\n"s, "[[2, -1], [-1, 2]]\n"s,
      "VERTEX2 0 0 0 0\nEDGE2 0 1 1 0 0\n"s);
  INFO(support::printable(foreign));
  const Scratch scratch;
  scratch.write("file", foreign);
  const auto error_of = [&](const std::string& program) {
    return scratch.refusal(program + " file");
  };
  CHECK_THAT(error_of("sphere_eigenvalue"), mentions("This program reads Matrix Market, a table"));
  CHECK_THAT(error_of("max_cut"), mentions("This program reads Gset, DIMACS"));
  CHECK_THAT(error_of("principal_components"), mentions("This program reads a table"));
  CHECK_THAT(error_of("pose_graph"), mentions("g2o"));
}

TEST_CASE("Matrix Market is not taken for a table of three columns", "[readers]") {
  const auto table = [](const Text& text) { return support::read_table(text); };
  CHECK_THAT(complaint(table, coordinate_banner + "2 2 1\n1 1 1\n"), mentions("Matrix Market"));
}

TEST_CASE("The Matrix Market samples", "[mm_format]") {
  const auto read = [](const std::string& name) {
    const auto entries =
        support::read_matrix_market(Text::read(data_path("mm-format/" + name + ".mtx")));
    Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Zero(entries.rows, entries.cols);
    for (const auto& [row, col, value] : entries.list) matrix(row, col) += value;
    return matrix;
  };
  Eigen::MatrixXcd nist = Eigen::MatrixXcd::Zero(5, 5);
  nist.diagonal() << 1, 10.5, 0.015, -280, 12;
  nist(3, 1) = 250.5;
  nist(0, 3) = 6;
  nist(3, 4) = 33.32;

  int valid = 0;
  int invalid = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(data_path("mm-format"))) {
    if (file.path().extension() != ".mtx") continue;
    const std::string name =
        file.path().lexically_relative(data_path("mm-format")).replace_extension().string();
    const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
    INFO(name);
    ++(has("invalid") ? invalid : valid);
    if (has("invalid")) {
      CHECK_THAT(thrown<support::InputError>([&] { read(name); }), mentions(".mtx: line "));
      continue;
    }
    const Eigen::MatrixXcd matrix = read(name);
    if (has("eye3")) CHECK(matrix == Eigen::Matrix3cd::Identity());
    if (has("nist")) CHECK(matrix == nist);
    if (has("graphblas")) CHECK(matrix == Eigen::Vector3cd(1, 1, 2));
    if (has("vector")) CHECK(matrix.real() == Eigen::Vector4d(101, 202, 0, 404));
    if (has("symmetry") && !has("general")) CHECK(matrix == read(name + "_general"));
  }
  CHECK(read("2col_array").real() == Eigen::MatrixXd{{10, 20}, {11, 21}, {12, 22}});
  CHECK(valid == 59);
  CHECK(invalid == 31);
}
