// The example programs, with default flags, against the reference values of public data.
#include <algorithm>

#include "harness.hpp"
#include "support/problems/rayleigh.hpp"
#include "support/reading/hermitian_matrix.hpp"

TEST_CASE("Both ends of the spectrum of every matrix", "[matrices]") {
  const Scratch here;
  for (const auto& row : reference_rows("matrices/reference.tsv")) {
    INFO(row[0]);
    const double smallest = std::stod(row[3]);
    const double largest = std::stod(row[6]);
    const double rounding = 1e-15 * std::max(std::abs(smallest), std::abs(largest));
    const std::string command = "sphere_eigenvalue" + data_argument("matrices/" + row[0] + ".mtx");
    CHECK_THAT(here.solve(command).number("eigenvalue"),
               near(smallest, 1e-8 * std::abs(smallest) + rounding));
    CHECK_THAT(here.solve(command + " --largest").number("eigenvalue"),
               near(largest, 1e-8 * std::abs(largest) + rounding));
  }
  CHECK_THAT(here.refusal("sphere_eigenvalue" + data_argument("matrices/west0067.mtx")),
             mentions("not symmetric: A("));
}

TEST_CASE("From gradients alone, the README's program is right on every real matrix",
          "[matrices]") {
  for (const auto& row : reference_rows("matrices/reference.tsv")) {
    if (row[7] == "complex") continue;
    const auto a = std::get<0>(support::read_hermitian_matrix(
        support::Text::read(data_path("matrices/" + row[0] + ".mtx"))));
    const double least = std::stod(row[3]);
    const double norm = std::max(std::abs(least), std::abs(std::stod(row[6])));
    // plat362 takes 1e5 steps, so it gets one seed.
    for (unsigned seed = 1; seed <= (row[0] == "plat362" ? 1 : 3); ++seed) {
      const auto result = support::smallest_rayleigh_quotient(a, seed, {});
      INFO(row[0] << ", seed " << seed << ": " << result);
      CHECK(result.converged());
      CHECK_THAT(result.value, near(least, 1e-7 * std::abs(least) + 1e-15 * norm));
      CHECK((result.evaluations <= 5000 || row[0] == "plat362"));
    }
  }
}

TEST_CASE("A least eigenvalue that is double and nearly 0, from any start", "[matrices]") {
  const Scratch here;
  const auto rows = reference_rows("matrices/reference.tsv");
  const auto row = std::ranges::find_if(rows, [](const auto& r) { return r[0] == "plat362"; });
  REQUIRE(row != rows.end());
  const std::string command = "sphere_eigenvalue" + data_argument("matrices/plat362.mtx");
  for (int seed = 2; seed < 22; ++seed) {
    CHECK_THAT(here.solve(command + " --seed " + std::to_string(seed)).number("eigenvalue"),
               near(std::stod(row->at(3)), 1e-15 * std::stod(row->at(6))));
  }
}

TEST_CASE("The published values of the max-cut relaxation", "[gset]") {
  const Scratch here;
  for (const auto& row : reference_rows("gset/sdp_values.tsv")) {
    if (row[3] == "NA") continue;
    INFO(row[0]);
    const Output output = here.solve("max_cut" + data_argument("gset/" + row[0] + ".txt"));
    CHECK_THAT(output.number("relaxation"), relatively(std::stod(row[3]), 1e-5));
    CHECK_THAT(output.number("upper_bound"), relatively(std::stod(row[3]), 1e-5));
    CHECK(output.number("upper_bound") >= std::max(output.number("relaxation"), std::stod(row[4])));
    CHECK(output.number("cut") <= output.number("upper_bound"));
    CHECK(output.number("cut") > 0.8 * output.number("relaxation"));
  }
}

TEST_CASE("The certified optima of rotation averaging", "[applications]") {
  const Scratch here;
  for (const auto& row : reference_rows(GENERATE("g2o/optima.tsv", "g2o/optima_2d.tsv"))) {
    const Output output =
        here.solve("rotation_averaging" + data_argument("g2o/" + row[0] + ".g2o"));
    CHECK_THAT(output.number("cost"), relatively(std::stod(row[1]), 1e-6));
    CHECK(output.number("evaluations") <= 25);
  }
}

TEST_CASE("The best known energies of Thomson's problem", "[applications]") {
  const Scratch here;
  for (const auto& row : reference_rows("thomson.tsv")) {
    if (std::stoi(row[0]) > 32) continue;
    CHECK_THAT(here.solve("thomson " + row[0]).number("energy"),
               relatively(std::stod(row[1]), 1e-8));
  }
}

TEST_CASE("The principal components of the digits and the wines", "[applications]") {
  const Scratch here;
  const auto check = [&](const std::string& arguments, const std::vector<double>& expected) {
    const Output output = here.solve("principal_components" + arguments);
    int i = 0;
    for (const double variance : expected) {
      CHECK_THAT(output.number("variances", i++), relatively(variance, 1e-8));
    }
  };
  check(data_argument("pca/digits.csv") + " --drop label", {179.0069301, 163.7177469, 141.7884391});
  check(data_argument("pca/wine.csv") + " --drop 14 --standardize",
        {4.70577615, 2.49703093, 1.44606186});
}
