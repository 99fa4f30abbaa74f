// The programs, flags, JSON keys and exit statuses that release 1.1 added. Never edit this file.
#include "programs/harness.hpp"

TEST_CASE("The flags and keys that release 1.1 added", "[released_flags]") {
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
