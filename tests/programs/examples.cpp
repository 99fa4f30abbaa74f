// The example programs on problems with known answers, and their conduct towards users.
#include <numbers>

#include "harness.hpp"

namespace {

/// In Matrix Market: the Laplacian of a path with free ends.
std::string path_laplacian(int n) {
  std::ostringstream text;
  text << "%%MatrixMarket matrix coordinate integer symmetric\n"
       << n << ' ' << n << ' ' << 2 * n - 1 << '\n';
  for (int i = 1; i <= n; ++i) {
    text << i << ' ' << i << ' ' << (i == 1 || i == n ? 1 : 2) << '\n';
    if (i > 1) text << i << ' ' << i - 1 << " -1\n";
  }
  return text.str();
}

/// Five paths of 20 nodes, joined in a row by edges of the given weight, plus `shift` I.
std::string five_paths(double joint, double shift) {
  constexpr int n = 100;
  const auto weight = [=](int i) {
    if (i == 0 || i == n) return 0.0;
    return i % 20 == 0 ? joint : std::pow(10.0, 2 * std::sin(i * i));
  };
  std::ostringstream text;
  text.precision(17);
  text << "%%MatrixMarket matrix coordinate real symmetric\n"
       << n << ' ' << n << ' ' << 2 * n - 1 << '\n';
  for (int i = 1; i <= n; ++i) {
    text << i << ' ' << i << ' ' << weight(i - 1) + weight(i) + shift << '\n';
    if (i < n) text << i + 1 << ' ' << i << ' ' << -weight(i) << '\n';
  }
  return text.str();
}

}  // namespace

TEST_CASE("Every example runs without arguments, and keeps the conventions", "[examples]") {
  const Scratch here;
  const std::string program =
      GENERATE("sphere_eigenvalue", "paper_experiments", "max_cut", "rotation_averaging", "thomson",
               "principal_components", "covariance_mean", "lowest_modes");
  const Output output =
      here.solve(program + (program == "paper_experiments" ? " --matrices 1" : "") + " --seed 5");
  CHECK_THAT(output.out, mentions("\"status\": \"converged\"") && mentions("\"seconds\""));
  CHECK(output.number("evaluations") > output.number("iterations"));
  CHECK(output.err.empty());
  CHECK_THAT(here.run(program + " --help").out,
             mentions("usage: " + program) && mentions("--seed"));
  CHECK_THAT(here.refusal(program + " --sede 1"), mentions("'--sede'; did you mean --seed?"));
  CHECK_THAT(here.refusal(program + " --seed"), mentions("--seed needs a value"));
  CHECK_THAT(here.refusal(program + " --help >/dev/full"), mentions("cannot be written"));
  const std::string quick = program + (program == "paper_experiments" ? " --matrices 1" : "");
  CHECK_THAT(here.refusal(quick + " >/dev/full"), mentions("cannot be written"));
}

TEST_CASE("--output follows links and writes to descriptors", "[examples]") {
  const Scratch here;
  here.write("a.txt", "2\n");
  const std::string command = "sphere_eigenvalue a.txt --output ";
  CHECK(here.run("mkdir far && ln -s far/v.txt link && ln -s link twice && " + command +
                 "twice && test -L link -a -L twice")
            .status == 0);
  CHECK(here.read("far/v.txt") == "1\n");
  CHECK(here.run("{ echo a >&3; " + command + "/dev/fd/3; echo b >&3; } 3>three.txt").status == 0);
  CHECK(here.read("three.txt") == "a\n1\nb\n");
  CHECK_THAT(here.run(command + "/dev/fd/3 3>&1 >/dev/null | cat").out,
             Catch::Matchers::Equals("1\n"));
  CHECK_THAT(here.refusal(command + "/dev/fd/9 9>&-"), mentions("/dev/fd/9: cannot be written"));
  CHECK_THAT(here.refusal("ln -s ring ring; " + command + "ring"), mentions("in a circle"));
  CHECK_THAT(
      here.run("mkfifo pipe; exec 4<>pipe 5>pipe 4<&-; sphere_eigenvalue a.txt >&5; echo $?").out,
      Catch::Matchers::Equals("2\n"));
}

TEST_CASE("The two short examples", "[examples]") {
  const Scratch here;
  CHECK_THAT(here.run("minimal").out, mentions("value 0.585786"));
  CHECK_THAT(here.run("custom_constraint").out, mentions("value 16,") && mentions("agrees"));
  CHECK(here.run("minimal >/dev/full").status == 2);
  CHECK(here.run("custom_constraint >/dev/full").status == 2);
}

TEST_CASE("sphere_eigenvalue on a graph in pieces, from any start", "[examples]") {
  const Scratch here;
  const double joint = GENERATE(0.0, 1e-11);
  const double shift = GENERATE(0.0, -1e-6, 1e-6);
  here.write("a.mtx", five_paths(joint, shift));
  for (int seed = 1; seed <= 8; ++seed) {
    const Output output = here.solve("sphere_eigenvalue a.mtx --seed " + std::to_string(seed));
    CHECK_THAT(output.number("eigenvalue"), near(shift, 2e-13));  // |A| is about 200
    CHECK_THAT(output.out, mentions("cholesky"));
  }
}

TEST_CASE("sphere_eigenvalue on awkward matrices", "[examples]") {
  const Scratch here;
  const auto check = [&](const std::string& matrix, double smallest, double largest,
                         const std::string& flags = "") {
    here.write("a.txt", matrix);
    const double margin = 1e-14 * std::max(std::abs(smallest), std::abs(largest));
    CHECK_THAT(here.solve("sphere_eigenvalue a.txt" + flags).number("eigenvalue"),
               near(smallest, margin));
    CHECK_THAT(here.solve("sphere_eigenvalue - --largest <a.txt" + flags).number("eigenvalue"),
               near(largest, margin));
  };
  for (const std::string mass : {"auto", "diagonal", "cholesky"}) {
    const std::string flags = " --precondition " + mass;
    check("0 0\n0 0\n", 0, 0, flags);
    check("5 0 0\n0 5 0\n0 0 5\n", 5, 5, flags);
    check("-7\n", -7, -7, flags);
    check("1 2 2\n2 4 4\n2 4 4\n", 0, 9, flags);
    check("2 -1\n-1 2\n", 1, 3, flags);
    check("2e-200 1e-200\n1e-200 2e-200\n", 1e-200, 3e-200, flags);
    check("2e200 1e200\n1e200 2e200\n", 1e200, 3e200, flags);
    check(path_laplacian(60), 0, 2 + 2 * std::cos(std::numbers::pi / 60), flags);
  }
  check("%%MatrixMarket matrix array complex hermitian\n2 2\n2 0\n0 1\n2 0\n", 1, 3);
  for (const std::string method : {"lie-trotter", "leapfrog", "adaptive", "gradient-descent"}) {
    check("2 -1 0\n-1 2 0\n0 0 7\n", 1, 7, " --method " + method);
    check("2e200 1e200\n1e200 2e200\n", 1e200, 3e200, " --method " + method);
    check("2 -1 0\n-1 2 0\n0 0 7\n", 1, 7, " --precondition cholesky --method " + method);
  }
}

TEST_CASE("sphere_eigenvalue makes a factor for a matrix that needs one", "[examples]") {
  const Scratch here;
  here.write("a.mtx", path_laplacian(5000));
  const Output output = here.solve("sphere_eigenvalue a.mtx");
  CHECK_THAT(output.out, mentions("\"cholesky\""));
  CHECK_THAT(output.number("eigenvalue"), near(0, 4e-15));
  CHECK(output.number("iterations") < 500);
}

TEST_CASE("sphere_eigenvalue's files, limits and refusals", "[examples]") {
  const Scratch here;
  here.write("<a&b>.txt", "5 -2\n-2 8\n");
  const std::string command = "sphere_eigenvalue '<a&b>.txt'";
  for (const char* const seed : {"1", "2", "3"}) {
    static_cast<void>(
        here.solve(command + " --output v.txt --trace t.csv --plot p.svg --seed " + seed));
    CHECK_THAT(std::stod(here.read("v.txt")), near(2 / std::sqrt(5.0), 1e-9));
  }
  CHECK_THAT(here.read("t.csv"), mentions("iteration,evaluations,value,residual\n0,1,"));
  CHECK_THAT(here.read("p.svg"),
             mentions("&#60;a&#38;b&#62;.txt") && mentions(">iteration<") && !mentions("nan"));

  const Output limited = here.run("sphere_eigenvalue --method automatic --max-iterations 3 --json");
  CHECK(limited.status == 1);
  CHECK(limited.number("iterations") == 3);
  CHECK(limited.number("eigenvalue") > -3);
  const Output unstable = here.run(command + " --method leapfrog --step 0.7");
  CHECK(unstable.status == 1);
  CHECK_THAT(unstable.out, mentions("The step 0.7 is past the stability limit, measured as 0.632"));

  const std::string vector = here.read("v.txt");
  CHECK_THAT(here.refusal("sphere_eigenvalue missing.mtx --output v.txt"),
             mentions("missing.mtx: cannot be read"));
  CHECK(here.read("v.txt") == vector);
  CHECK_THAT(here.refusal("sphere_eigenvalue v.txt --output ./v.txt"), mentions("it is the input"));
  CHECK_THAT(here.refusal(command + " --plot no/such/folder.svg"), mentions("cannot be written"));
  CHECK_THAT(here.refusal(command + " --trace /dev/full"), mentions("cannot be written"));
  CHECK_THAT(here.refusal(command + " --method newton"), mentions("not 'newton'"));
  CHECK_THAT(here.refusal(command + " --step 0.1"), mentions("--step has no meaning"));
  CHECK_THAT(here.refusal(command + " --tolerance abc"), mentions("--tolerance"));
  CHECK_THAT(here.refusal("sphere_eigenvalue ."), mentions("cannot be read"));
}

TEST_CASE("Ctrl-C reports the best point so far", "[examples]") {
  const Scratch here;
  const Output output =
      here.run("timeout --preserve-status -s INT 2 thomson 50 --starts 1000000000 --json");
  CHECK(output.status == 1);
  CHECK_THAT(output.out, mentions("\"interrupted\""));
  CHECK(output.number("energy") < 50 * 49 / 2.0);  // the mean for charges placed at random
}

TEST_CASE("max_cut on graphs whose relaxation is known", "[examples]") {
  const Scratch here;
  const auto check = [&](const std::string& graph, double relaxation, double cut) {
    here.write("g.txt", graph);
    const Output output = here.solve("max_cut g.txt");
    CHECK_THAT(output.number("relaxation"), near(relaxation, 1e-5 * relaxation + 1e-7));
    CHECK(output.number("upper_bound") >= std::max(relaxation, output.number("relaxation")));
    CHECK(output.number("cut") == cut);
  };
  check("3 3\n1 2 1\n2 3 1\n3 1 1\n", 2.25, 2);
  check("5 5\n1 2\n2 3\n3 4\n4 5\n5 1\n", 2.5 * (1 + std::cos(std::numbers::pi / 5)), 4);
  check("4 3\n1 2 1e200\n1 2 1e200\n3 3 5\n", 2e200, 2e200);
  check("2 1\n1 2 -1\n", 0, 0);
  check("1 0\n", 0, 0);
  here.write("g.txt", "3 3\n1 2 1\n2 3 1\n3 1 1\n");
  const Output low = here.run("max_cut g.txt --rank 1 --json");
  CHECK(low.status == 1);
  CHECK(low.number("upper_bound") >= 2.25);
}

TEST_CASE("rotation_averaging spreads the error of a loop evenly", "[examples]") {
  const Scratch here;
  // Three edges whose turns about z add up to 0.6 radians, and a separate pair that fits.
  here.write("g.g2o",
             "EDGE_SE3:QUAT 0 1 0 0 0 0 0 0 1\nEDGE_SE3:QUAT 1 2 0 0 0 0 0 0 1\n"
             "EDGE_SE3:QUAT 2 0 0 0 0 0 0 0.29552020666133955 0.955336489125606\n"
             "EDGE_SE3:QUAT 10 20 0 0 0 1 2 3 4\n");
  CHECK_THAT(here.solve("rotation_averaging g.g2o --output r.csv").number("cost"),
             near(12 * (1 - std::cos(0.2)), 1e-12));
  CHECK_THAT(here.read("r.csv"), mentions("\n20,"));
}

TEST_CASE("thomson finds the regular solids", "[examples]") {
  const Scratch here;
  CHECK(here.solve("thomson 1").number("energy") == 0);
  CHECK_THAT(here.solve("thomson 4").number("energy"), near(6 / std::sqrt(8.0 / 3), 1e-12));
  CHECK_THAT(here.solve("thomson 6 --plot p.svg").number("energy"),
             near(12 / std::sqrt(2.0) + 1.5, 1e-12));
  CHECK_THAT(here.read("p.svg"), mentions("<circle"));
  CHECK_THAT(here.refusal("thomson -3"), mentions("at least 1"));
}

TEST_CASE("principal_components on a table with known variances", "[examples]") {
  const Scratch here;
  here.write("t.csv", "=cmd(),\"a,b\",same,kind\n3e4,0,7,x\n-3e4,0,7,x\n0,6,7,y\n0,-6,7,y\n");
  const Output output =
      here.solve("principal_components t.csv --drop kind --components 2 --output c.csv");
  CHECK_THAT(output.number("variances", 0), relatively(6e8, 1e-12));
  CHECK_THAT(output.number("variances", 1), relatively(24, 1e-9));
  CHECK_THAT(here.read("c.csv"), mentions("\n\"'=cmd()\",") && mentions("\n\"a,b\","));
  CHECK_THAT(here.refusal("principal_components t.csv --drop 4 --components 4"),
             mentions("only 3 columns"));
}

TEST_CASE("covariance_mean of covariances that commute, in any units", "[examples]") {
  const Scratch here;
  const std::string unit = GENERATE("", "e-40", "e60");
  // The variances are 2/3 times (1, 9) and (16, 1), so their geometric means are 2/3 times (4, 3).
  const auto group = [&](const std::string& name, const std::string& x, const std::string& y) {
    return x + unit + "," + name + ",0\n-" + x + unit + "," + name + ",0\n0," + name + "," + y +
           "\n0," + name + ",-" + y + "\n";
  };
  here.write("t.csv", "x,kind,y\n" + group("a", "1", "3") + group("b", "4", "1"));
  const Output output = here.solve("covariance_mean t.csv --group kind --output m.csv");
  CHECK(output.number("groups") == 2);
  CHECK_THAT(output.number("cost"),
             relatively(2 * std::pow(std::log(4), 2) + 2 * std::pow(std::log(3), 2), 1e-12));
  CHECK_THAT(std::stod(here.read("m.csv")),
             relatively(std::pow(std::stod("1" + unit), 2) * 8 / 3, 1e-7));

  here.write("t.csv", group("a", "1", "3"));
  CHECK_THAT(here.solve("covariance_mean t.csv --group 2").number("cost"), near(0, 1e-25));
  CHECK_THAT(here.refusal("covariance_mean t.csv"), mentions("is singular") && mentions("--group"));
  here.write("t.csv", "1,2,a\n2,4,a\n4,8,a\n");
  CHECK_THAT(here.refusal("covariance_mean t.csv"), mentions("column 2 is a combination"));
}

TEST_CASE("paper_experiments gives the paper's table", "[examples]") {
  const Scratch here;
  static_cast<void>(here.solve("paper_experiments --out new/folder"));
  for (const std::string name : {"damping_spectra", "damping_matrices", "fixed_and_adaptive",
                                 "orders", "spectral_radius", "comparison", "table"}) {
    CHECK_THAT(here.read("new/folder/" + name + ".svg"), mentions("</svg>") && !mentions("nan"));
    CHECK(here.read("new/folder/" + name + ".csv").size() > 500);
  }
  std::istringstream table(here.read("new/folder/table.csv"));
  std::string line;
  std::getline(table, line);
  REQUIRE(line ==
          "lambda_min,lambda_max,h_l,h_max,its_h_max,h_opt,its_paper,its_10,its_median,its_90,"
          "descent,adaptive,automatic");
  int rows = 0;
  for (; std::getline(table, line); ++rows) {
    std::vector<double> row;
    std::istringstream cells(line);
    for (std::string cell; std::getline(cells, cell, ',');) row.push_back(std::stod(cell));
    INFO(line);
    CHECK_THAT(row.at(3), relatively(1 / (row[1] - row[0]), 0.01));
    CHECK(row.at(12) < std::min(row[10], row[11]));
  }
  CHECK(rows == 11);
}

TEST_CASE("The flags for tables, and the keys of each program", "[examples]") {
  const Scratch here;
  const auto has_keys = [](const Output& output, std::initializer_list<std::string> keys) {
    for (const std::string& key : keys) CHECK_THAT(output.out, mentions('"' + key + "\": "));
    for (const std::string key : {"status", "message", "iterations", "evaluations", "seconds"})
      CHECK_THAT(output.out, mentions('"' + key + "\": "));
    CHECK_THAT(output.out, mentions("\"notes\": ["));
  };
  here.write("k.csv", "id,a,b\n1,2,-1\n2,-1,2\n");
  here.write("m.txt", "2 0\n0 2\n");
  const Output modes = here.solve(
      "lowest_modes m.txt --mass m.txt --count 1 --largest --tolerance 1e-8 --seed 3 --output "
      "x.csv");
  has_keys(modes, {"eigenvalues", "residuals"});
  CHECK_THAT(modes.number("eigenvalues"), near(1, 1e-14));
  CHECK(!here.read("x.csv").empty());
  const Output labelled = here.solve("lowest_modes k.csv --header yes --labels id");
  CHECK_THAT(labelled.number("eigenvalues", 1), near(3, 1e-14));
  const Output pair = here.solve("sphere_eigenvalue k.csv --header yes --labels 1");
  has_keys(pair, {"eigenvalue", "residual", "preconditioner"});
  CHECK_THAT(pair.number("eigenvalue"), near(1, 1e-14));
  CHECK(here.run("lowest_modes k.csv --count 3").status == 2);

  // The variances of the groups are 1 and 4, so their geometric mean is 2.
  here.write("t.csv", "g,x,y\n1,1,7\n1,2,5\n1,3,9\n2,2,1\n2,4,0\n2,6,3\n");
  const Output mean = here.solve(
      "covariance_mean t.csv --group g --drop y --header yes --labels none --output c.csv");
  has_keys(mean, {"cost", "groups", "rows", "columns"});
  CHECK_THAT(std::stod(here.read("c.csv")), near(2, 1e-6));
  has_keys(here.solve("principal_components t.csv --header yes --labels g --components 1"),
           {"variances", "rows", "columns", "left_out"});

  here.write("g.txt", "from to\na b\nb c\n");
  has_keys(here.solve("max_cut g.txt"), {"relaxation", "upper_bound", "bound", "cut", "rank"});
  here.write("p.g2o", "EDGE_SE2 0 1 0 0 0.5\n");
  has_keys(here.solve("rotation_averaging p.g2o"), {"cost", "poses"});
}
