// What the table reader takes for the header, the labels and the samples, and what it says of that.
#include "harness.hpp"
#include "support/reading/table.hpp"

namespace {

const std::vector<double> sample_values{0.25, 0.5,  0.31, 0.35, 0.48, 0.29,
                                        0.27, 0.61, 0.4,  0.3,  0.55, 0.33};

/// Those four samples below `header`. Each row is `row` with its values in place of the star, and a
/// piece of `pieces` in place of each question mark.
std::string dressed(const std::string& header, const std::string& row,
                    const std::vector<std::string>& pieces = {"0", "1", "2", "3"},
                    char delimiter = ',') {
  std::ostringstream text;
  text << header << '\n';
  for (std::size_t i = 0; i < 4; ++i) {
    for (const char c : row) {
      if (c == '*') {
        text << sample_values[3 * i] << delimiter << sample_values[3 * i + 1] << delimiter
             << sample_values[3 * i + 2];
      } else {
        text << (c == '?' ? pieces[i] : std::string(1, c));
      }
    }
    text << '\n';
  }
  return text.str();
}

support::Table table_in(const std::string& text, const support::TableHints& hints = {}) {
  return support::read_table(support::Text("file", text), hints);
}

std::string refusal_of(const std::string& text, const support::TableHints& hints = {}) {
  return thrown<support::InputError>([&] { table_in(text, hints); });
}

void check_read(const std::string& text, const std::string& note,
                const support::TableHints& hints = {}) {
  INFO(text);
  const support::Table table = table_in(text, hints);
  CHECK(table.values == sample_values);
  CHECK_THAT(joined(table.notes), mentions(note));
}

}  // namespace

TEST_CASE("A header of numbers is no sample", "[tables]") {
  const std::string said = "Line 1 is taken for the header";
  check_read(dressed("specimen,400,425,450", "s?,*"), said);
  check_read(dressed("4000.5,3998.5,3996.5", "*"), said);
  check_read(dressed("land,1990,2003,2020", "l?,*"), said);
  check_read(dressed("0,1,2", "*"), said);
  check_read(dressed("sample,0.3,0.5,0.4", "s?,*"), said);
  check_read(dressed(",17,5,230", "?,*"), said);
  check_read(dressed("name,age,2019,2020", "n?,*"), said);
  check_read(dressed(R"("0.3","0.5","0.4")", "*"), said);
  check_read(dressed("900 950 1000", "s? *", {"0", "1", "2", "3"}, ' '), said);
}

TEST_CASE("A first row or column that could be either is left to the user", "[tables]") {
  const std::string sensors = dressed("101,305,207", "*");
  CHECK_THAT(refusal_of(sensors), mentions("line 1") && mentions("--header yes or --header no"));
  check_read(sensors, "header", {.header = true});
  CHECK(table_in(sensors, {.header = false}).rows == 5);
  CHECK_THAT(refusal_of("0,1,2\n3,1,0\n2,2,5\n0,4,1\n"), mentions("--header"));
  CHECK_THAT(refusal_of("900,950,1000\n912,1003,870\n1020,941,966\n870,955,1011\n"),
             mentions("--header"));
  CHECK(table_in(dressed("0,1,2", "*"), {.header = false}).rows == 5);
  check_read(dressed("0.3,0.5,0.4", "*"), "header", {.header = true});

  const std::string unquoted = dressed("a b c", "? *", {"3", "9", "10", "41"}, ' ');
  CHECK_THAT(refusal_of(unquoted), mentions("--labels 1"));
  check_read(unquoted, "labels of the rows: column 1", {.labels = {{"1"}}});
  CHECK(table_in(unquoted, {.labels = std::vector<std::string>()}).names.size() == 4);
  CHECK(table_in(dressed("a b c", "?\t*", {"3", "9", "10", "41"}, '\t')).names.size() == 4);
}

TEST_CASE("Plain samples stay samples", "[tables]") {
  for (const char* const text :
       {"1,2,3\n4,5,6\n7,8,10\n", "0,1,2\n3,4,5\n6,7,8\n", "0,0,0\n5.1,6.2,7.3\n5.2,6.1,7.4\n",
        "1,0\n0.99,0.1\n0.98,0.2\n", "a,1,2,3\nb,1.5,2.5,2.75\nc,0.5,3.5,2\n"}) {
    INFO(text);
    CHECK(table_in(text).rows == 3);
  }
  std::mt19937_64 random(1);
  std::lognormal_distribution<double> skewed(0, 0.5);
  for (int trial = 0; trial < 300; ++trial) {
    const std::size_t rows = 5 + random() % 30, columns = 2 + random() % 6;
    std::ostringstream text;
    for (std::size_t k = 1; k <= rows * columns; ++k)
      text << skewed(random) << (k % columns == 0 ? '\n' : ',');
    INFO(text.str());
    CHECK(table_in(text.str()).rows == rows);
  }
}

TEST_CASE("The row names and counters of R and pandas are no variables", "[tables]") {
  check_read(dressed(R"("a" "b" "c")", R"("?" *)", {"7", "3", "30", "12"}, ' '),
             "labels of the rows: column 1");
  check_read(dressed(R"("","X","a","b","c")", R"("?",?,*)", {"1", "2", "3", "4"}), "1 and 'X'");
  check_read(dressed(",Unnamed: 0,a,b,c", "?,?,*"), "'Unnamed: 0'");
  check_read(dressed(",,a,b,c", "5,?,*"), "columns 1 and 2");
  check_read(dressed("index,a,b,c", "?,*"), "'index'");
  check_read(dressed("a,b,c,PatientId", "*,?", {"31", "7", "1002", "8"}), "'PatientId'");

  const std::string timed = dressed("t,a,b,c", "?,*");
  CHECK(table_in(timed).names.size() == 4);
  CHECK_THAT(joined(table_in(timed).notes), mentions("Warning") && mentions("column 't'"));
  check_read(timed, "labels of the rows: column 't'", {.labels = {{"t"}}});
  CHECK(table_in(dressed("id,a,b,c", "?,*"), {.labels = std::vector<std::string>()}).names.size() ==
        4);
}

TEST_CASE("Dates, times and notes are left out like other words", "[tables]") {
  for (const std::string stamp :
       {"2024-03-0?", "0?/03/2024", "1?.3.2024", "12:0?", "2024-03-01 12:00:0?",
        "2024-03-01T0?:00Z", "1? Mar 2024", "202?Q1"}) {
    check_read(dressed("site,when,a,b,c", "s?," + stamp + ",*"), "columns 'site' and 'when'");
  }
  check_read(dressed("Date,a,b,c", "4535?,*"), "times: column 'Date'");
  check_read(dressed("a,b,c,note", "*,?", {"", "", "redo", ""}), "column 'note'");
  check_read(dressed("a,b,c,note", "*,?", {"NA", "\"one, \"\"two\"\"\nthree\"", "NA", "été"}),
             "column 'note'");
  check_read(dressed("a,b,c,note", "*,"), "empty: column 'note'");
  check_read(dressed("", "s?,*,?", {"first", "", "", ""}), "no header");
  check_read(dressed("note\ta\tb\tc", "?\t*", {"x", "", "", ""}, '\t'), "column 'note'");
  check_read(dressed("u,v,w,x,y,a,b,c", "u,v,w,x,y,*"), "'x' and 'y'");
}

TEST_CASE("A row is never dropped unsaid", "[tables]") {
  for (const std::string row : {"s,NA,NA,NA", "s,,,", "s,nan,nan,nan", "s,n/a,-,?"}) {
    CHECK_THAT(refusal_of(dressed("site,a,b,c\n" + row, "s?,*")),
               mentions("line 2") && mentions("missing values"));
  }
  CHECK_THAT(refusal_of(dressed("s,NA,NA,NA", "s?,*")), mentions("line 1") && mentions("'NA'"));
  CHECK_THAT(refusal_of(dressed("a,b,c\nNA,NA,NA", "*")), mentions("line 2") && mentions("'NA'"));
  check_read(dressed("Harvest of 2021\na,b,c", "*"), "title: line 1");
  check_read(dressed("a,b,c\n#4,1,2,3", "*"), "comments: line 2");
  check_read(dressed("a,b,c\n,,", "*"), "empty rows: line 2");
}

TEST_CASE("The programs pass on the flags and the notes", "[tables]") {
  const Scratch here;
  here.write("t.csv", "7,30,11\n1,0.5,0\n2,-0.5,0\n3,0.5,0\n4,-0.5,0\n");
  const Output output = here.solve("principal_components t.csv --header yes --labels 1");
  CHECK_THAT(output.number("variances"), near(1.0 / 3, 1e-15));
  CHECK_THAT(output.out, mentions(R"("notes": ["Line 1 is taken for the header.", "Left out)"));
  here.write("a.csv", "10,20\n2,-1\n-1,2\n");
  for (const std::string program : {"sphere_eigenvalue", "lowest_modes"}) {
    CHECK_THAT(here.solve(program + " a.csv").out, mentions("Line 1 is taken for the header"));
    CHECK_THAT(here.refusal(program + " a.csv --header no"), mentions("3 x 2"));
  }
}
