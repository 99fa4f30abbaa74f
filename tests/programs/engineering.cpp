// Matrices as finite-element programs write them: with penalties, as triplets, and with no mass on
// some rows.
#include <numbers>

#include "harness.hpp"

namespace {

/// The lower triangle of a bar of n nodes whose two ends are held by a penalty, as triplets.
std::string held_bar(int n, const std::string& penalty) {
  std::ostringstream text;
  for (int i = 1; i <= n; ++i) {
    if (i > 1) text << i << ' ' << i - 1 << " -1\n";
    text << i << ' ' << i << ' ' << (i == 1 || i == n ? penalty : "2") << '\n';
  }
  return text.str();
}

double bar_mode(int n, int k) { return 2 - 2 * std::cos(k * std::numbers::pi / (n - 1)); }

}  // namespace

TEST_CASE("Supports that a penalty holds", "[engineering]") {
  const Scratch here;
  const int n = GENERATE(6, 40);
  const std::string penalty = GENERATE("1e12", "1e30", "1e40");
  here.write("k.txt", held_bar(n, penalty));
  INFO(n << " nodes, penalty " << penalty);
  for (const std::string mass : {"auto", "none", "diagonal", "cholesky"}) {
    const std::string command = "sphere_eigenvalue k.txt --precondition " + mass;
    const Output output = here.solve(command);
    CHECK_THAT(output.number("eigenvalue"), relatively(bar_mode(n, 1), 1e-9));
    CHECK(output.number("residual") < 1e-7);
    for (const std::string_view method : {"leapfrog", "adaptive", "gradient-descent"}) {
      // Without a mass the penalty limits a step to next to nothing, and so it does the steps of
      // adaptive, whose error counts the momentum in the penalty's rows.
      const bool arrives = (mass == "diagonal" || mass == "cholesky") && method != "adaptive";
      const char* const flags = arrives ? " --json --max-iterations 20000 --method "
                                        : " --json --max-iterations 200 --method ";
      const Output fixed = here.run((command + flags).append(method));
      INFO(method << ", " << mass << ": " << fixed.out);
      CHECK(fixed.status == (arrives ? 0 : 1));
      if (arrives) CHECK_THAT(fixed.number("eigenvalue"), relatively(bar_mode(n, 1), 1e-8));
    }
  }
  // With six nodes, the last two of the six modes are those of the supports.
  const Output modes = here.solve("lowest_modes k.txt");
  for (int k = 1; k <= 6; ++k) {
    CHECK_THAT(modes.number("eigenvalues", k - 1),
               relatively(k <= n - 2 ? bar_mode(n, k) : std::stod(penalty), 1e-9));
  }
}

TEST_CASE("A penalty excuses no asymmetry, and rounding in units of its own is none",
          "[engineering]") {
  const Scratch here;
  here.write("a.txt", "1e30 0 0\n0 2 -1\n0 -0.5 2\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("A(2, 3) = -1 but A(3, 2) = -0.5"));
  here.write("a.txt", "1e30 -1\n0 2\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("A(1, 2) = -1 but A(2, 1) = 0"));
  here.write("a.txt", "1e-8 1e-17 0\n-1e-17 1e8 1e-9\n0 0 1e8\n");
  CHECK_THAT(here.solve("sphere_eigenvalue a.txt").number("eigenvalue"), relatively(1e-8, 1e-9));
}

TEST_CASE("Triplets, however they are written", "[engineering]") {
  const Scratch here;
  // Each is the matrix with 2 on the diagonal and -1 beside it, of order 3.
  const std::string upper = "1 1 2\n1 2 -1\n2 2 2\n2 3 -1\n3 3 2\n";
  const auto [text, note] = GENERATE_COPY(table<std::string, std::string>(
      {{upper, "counted from 1, with 3 rows"},
       {upper + "2 1 -1\n3 2 -1\n", "Both triangles"},
       {"0,0,2\n1,0,-1\n1,1,2\n2,1,-1\n2,2,1.5\n2,2,0.5\n", "counted from 0"},
       {"3 3 2\n3 2 -1\n2 2 2\n2 1 -1\n1 1 2\n", "other triangle is filled in"},
       {"3 3 5\n" + upper, "Line 1 states the size"},
       {"# n m issym coefficients\n3 3 1 5\n" + upper, "Line 2 states the size"},
       {"Stiffness\nrow;column;value\n1;1;2,0\n1;2;-1\n2;2;2\n2;3;-1\n3;3;2\n",
        "Line 2 names the columns"},
       {",data,col,row\n0,2,0,0\n1,-1,1,0\n2,2,1,1\n3,-1,2,1\n4,2,2,2\n5,0,2,0\n",
        "names the columns"},
       {"value,col,row,\n2,0,0,0\n-1,0,1,1\n2,1,1,2\n-1,1,2,3\n2,2,2,4\n", "names the columns"},
       {"value,col,row\n2,0,0,0\n-1,0,1,1\n2,1,1,2\n-1,1,2,3\n2,2,2,4\n", "names the columns"},
       {"k,,j,i\n2,7,0,0\n-1,7,0,1\n2,7,1,1\n-1,7,1,2\n2,7,2,2\n", "names the columns"},
       {"x j i\n1 2 1 1\n2 -1 1 2\n3 2 2 2\n4 -1 2 3\n5 2 3 3\n", "names the columns"},
       {R"("","i","j","x")"
        "\n\"1\",1,1,2\n\"2\",2,1,-1\n\"3\",2,2,2\n\"4\",3,2,-1\n\"5\",3,3,2\n",
        "names the columns"},
       {"value ,row ,col \n2 ,1 ,1\n-1 ,2 ,1\n2 ,2 ,2\n-1 ,3 ,2\n2 ,3 ,3\n", "names the columns"},
       {"# rows: 3\n# columns: 3\n" + upper, "comments state the size"},
       {"7,1, 7,1, 2.\n7,3, 7,1, -1.\n7,3, 7,3, 2.\n12,1, 7,3, -1.\n12,1, 12,1, 1.\n12,1, 12,1, "
        "1.\n",
        "Abaqus"}}));
  INFO(text);
  for (const std::string name : {"k.txt", "k.mtx"}) {
    here.write(name, text);
    const Output output = here.solve("sphere_eigenvalue " + name);
    CHECK_THAT(output.number("eigenvalue"), near(2 - std::sqrt(2.0), 1e-12));
    CHECK_THAT(output.out, mentions(note));
  }
}

TEST_CASE("Triplets that could be something else", "[engineering]") {
  const Scratch here;
  here.write("a.txt", "1 1 1\n1 2 2\n1 2 2\n");
  const Output table = here.solve("sphere_eigenvalue a.txt --largest");
  CHECK_THAT(table.number("eigenvalue"), near((5 + std::sqrt(17.0)) / 2, 1e-12));
  CHECK_THAT(table.out, mentions("--format triplets"));
  CHECK_THAT(here.solve("sphere_eigenvalue a.txt --largest --format triplets").number("eigenvalue"),
             near((1 + std::sqrt(65.0)) / 2, 1e-12));
  here.write("a.txt", "1 1 2\n1 2 -1\n2 2 2\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"),
             mentions("not symmetric") && mentions("--format"));
  here.write("a.txt", "3 3 6\n1 1 2\n1 2 -1\n2 2 2\n2 3 -1\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("line 1") && mentions("4 lines"));
  here.write("a.txt", "1 1 2\n1 2 -1\n2 1 -3\n2 2 2\n2 3 1\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("A(1, 2) = -1 but A(2, 1) = -3"));
  here.write("a.txt", "1 1 2\n1 2 -1\n2 2.5 2\n2 3 -1\n3 3 2\n");
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("line 3: expected a column index"));
}

TEST_CASE("Rows without mass leave the finite modes", "[engineering]") {
  // A bar with a mass of 2 on every other node is one of half as many nodes and softer springs.
  const Scratch here;
  const int masses = GENERATE(3, 30);
  const bool abaqus = GENERATE(true, false);
  const auto name = [=](int i) {
    return abaqus ? std::to_string(10 + i / 2) + "," + std::to_string(1 + i % 2)
                  : std::to_string(i);
  };
  std::string k, m;
  for (int i = 0; i <= 2 * masses; ++i) {
    k += name(i) + "," + name(i) + ",2\n" + (i > 0 ? name(i) + "," + name(i - 1) + ",-1\n" : "");
    if (i % 2 == 1) m += name(i) + "," + name(i) + ",2\n";
  }
  here.write("k.csv", k);
  here.write("m.csv", m);
  const Output output = here.solve("lowest_modes k.csv --mass m.csv");
  for (int j = 1; j <= std::min(masses, 6); ++j)
    CHECK_THAT(output.number("eigenvalues", j - 1), relatively(bar_mode(masses + 2, j) / 4, 1e-9));
  CHECK_THAT(here.refusal("lowest_modes k.csv --mass m.csv --count " + std::to_string(masses + 1)),
             mentions("only " + std::to_string(masses) + " finite modes"));
  CHECK_THAT(here.refusal("lowest_modes k.csv --mass m.csv --largest"), mentions("infinite"));
}

TEST_CASE("A singular mass that fills its rows, and a tolerance below rounding", "[engineering]") {
  const Scratch here;
  here.write("k.txt", "1 0\n0 3\n");
  here.write("m.txt", "1 1\n1 1\n");
  CHECK_THAT(here.solve("lowest_modes k.txt --mass m.txt").number("eigenvalues"),
             near(0.75, 1e-12));
  here.write("k.txt", held_bar(40, "2"));
  CHECK_THAT(here.solve("lowest_modes k.txt --tolerance 1e-20").out,
             mentions("Rounding ended the run above the tolerance, with a residual of"));
}

TEST_CASE("One huge column or weight does not hide the others", "[engineering]") {
  const Scratch here;
  // The first two columns are alike up to their units, and orthogonal to the other two.
  here.write("t.csv", "a,b,c,d\n1e12,1,3,2\n1e12,1,-3,-2\n-1e12,-1,3,-2\n-1e12,-1,-3,2\n");
  const Output output = here.solve("principal_components t.csv");
  CHECK_THAT(output.number("variances", 0), relatively(4e24 / 3, 1e-12));
  CHECK_THAT(output.number("variances", 1), relatively(12, 1e-9));
  CHECK_THAT(output.number("variances", 2), relatively(16.0 / 3, 1e-9));
  // Nodes 3 and 4 are tied together, which leaves a triangle.
  here.write("g.txt", "4 4\n1 2 1\n2 3 1\n4 1 1\n3 4 -1e7\n");
  const Output cut = here.solve("max_cut g.txt");
  CHECK_THAT(cut.number("relaxation"), relatively(2.25, 5e-6));
  CHECK(cut.number("cut") == 2);
}

TEST_CASE("A first triplet with a spoilt value is not passed over", "[engineering]") {
  const Scratch here;
  for (const std::string value : {"4.5x", "about 4.5", "not a number"}) {
    here.write("k.csv", "row,column,value\n1,1," + value + "\n2,1,-1\n2,2,3\n3,3,2\n");
    CHECK_THAT(here.refusal("sphere_eigenvalue k.csv"), mentions("line 2"));
  }
}

TEST_CASE("A size in the comments counts the empty rows too", "[engineering]") {
  const Scratch here;
  const std::string entries = "1 1 2\n2 1 -1\n1 2 -1\n2 2 2\n";
  const std::string square = "# name: A\n# nnz: 4\n# rows: 4\n# columns: 4\n" + entries;
  here.write("a.txt", square);
  CHECK_THAT(here.solve("sphere_eigenvalue a.txt").number("eigenvalue"), near(0, 1e-14));
  here.write("a.txt", square + square);
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("a second matrix"));
  here.write("a.txt", "# rows: 2\n# columns: 5\n" + entries);
  CHECK_THAT(here.refusal("sphere_eigenvalue a.txt"), mentions("2 x 5"));
}

TEST_CASE("Unsigned integers, a cell with an error, and symmetry to the last digit",
          "[engineering]") {
  const Scratch here;
  const auto run = [&](const std::string& text) {
    here.write("a.txt", text);
    return here.run("sphere_eigenvalue a.txt --json");
  };
  CHECK_THAT(run("%%MatrixMarket matrix array unsigned-integer symmetric\n2 2\n2\n1\n2\n")
                 .number("eigenvalue"),
             near(1, 1e-14));
  CHECK_THAT(run("#DIV/0!,1,0\n1,2,1\n0,1,2\n").err, mentions("line 1") && mentions("'#DIV/0!'"));

  const Output thirds = run("1 0.3333333\n0.3333334 1\n");
  CHECK_THAT(thirds.number("eigenvalue"), near(0.66666665, 1e-14));
  CHECK_THAT(thirds.out, mentions("only to the 7 digits"));
  CHECK(run("12.345678 0.000012\n0.000013 23.456789\n").status == 0);
  for (const char* const text :
       {"1 0.3333333\n0.3333343 1\n", "2 1\n1.000001 2\n", "12345 1\n2 23456\n"})
    CHECK_THAT(run(text).err, mentions("not symmetric"));
}

TEST_CASE("A lumped mass as one column", "[engineering]") {
  const Scratch here;
  here.write("k.txt", "4 0 0 0\n0 1 0 0\n0 0 9 0\n0 0 0 2\n");
  here.write("m.txt", GENERATE("2\n0\n3\n0.5\n", "2 0 3 0.5\n", "mass\n2\n0\n3\n0.5\n",
                               ",mass\n0,2\n1,0\n2,3\n3,0.5\n",
                               "%%MatrixMarket matrix array real general\n4 1\n2\n0\n3\n0.5\n"));
  const Output output = here.solve("lowest_modes k.txt --mass m.txt");
  for (int j = 0; j < 3; ++j) CHECK_THAT(output.number("eigenvalues", j), near(2 + j, 1e-12));
}

TEST_CASE("A semidefinite mass that was written to a few digits", "[engineering]") {
  // M has a block v v' for each pair of rows and K is I, so the finite modes are 1 / |v|^2.
  const Scratch here;
  const int digits = GENERATE(6, 8, 11);
  const int pairs = GENERATE(4, 30);
  std::ostringstream k, m;
  m.precision(digits);
  for (int j = 1; j <= pairs; ++j) {
    const int i = 2 * j;
    const double c = std::cos(j), s = std::sin(j);
    k << i - 1 << ' ' << i - 1 << " 1\n" << i << ' ' << i << " 1\n";
    m << i - 1 << ' ' << i - 1 << ' ' << c * c / j << '\n'
      << i << ' ' << i - 1 << ' ' << c * s / j << '\n'
      << i << ' ' << i << ' ' << s * s / j << '\n';
  }
  here.write("k.txt", k.str());
  here.write("m.txt", m.str());
  const Output output = here.solve("lowest_modes k.txt --mass m.txt");
  CHECK_THAT(output.out,
             mentions("semidefinite only to the " + std::to_string(digits) + " digits"));
  for (int j = 1; j <= std::min(pairs, 6); ++j)
    CHECK_THAT(output.number("eigenvalues", j - 1), relatively(j, std::pow(10.0, 1 - digits)));
  here.write("m.txt", m.str() + "2 1 0.01\n");
  CHECK_THAT(here.refusal("lowest_modes k.txt --mass m.txt"), mentions("not positive definite"));
}

TEST_CASE("Null vectors that K and M share give the right modes or a refusal", "[engineering]") {
  // With the reflection Q along (1, ..., 1), K is Q diag(0, 0, 1, 2, ...) Q and M is Q diag(0, 0,
  // 1, 1, ...) Q.
  const Scratch here;
  const int n = 21;
  const auto matrix = [&](double (*entry)(int), int digits) {
    std::ostringstream text;
    text.precision(digits);
    const auto q = [](int i, int j) { return (i == j ? 1 : 0) - 2.0 / n; };
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        double sum = 0;
        for (int l = 2; l < n; ++l) sum += q(i, l) * entry(l) * q(l, j);
        text << i << ' ' << j << ' ' << sum << '\n';
      }
    }
    return text.str();
  };
  const int digits = GENERATE(8, 14, 17);
  here.write("k.txt", matrix([](int l) { return l - 1.0; }, digits));
  here.write("m.txt", matrix([](int /*l*/) { return 1.0; }, digits));
  for (int seed = 1; seed <= 4; ++seed) {
    const Output output =
        here.run("lowest_modes k.txt --mass m.txt --json --count 2 --seed " + std::to_string(seed));
    INFO(digits << " digits, seed " << seed << ": " << output.out << output.err);
    if (output.status == 0) {
      for (int j = 0; j < 2; ++j) CHECK_THAT(output.number("eigenvalues", j), near(1 + j, 1e-6));
    } else {
      CHECK_THAT(output.err, mentions("share null vectors"));
    }
  }
}
