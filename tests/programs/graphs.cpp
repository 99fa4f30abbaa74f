// Graphs and pose graphs in the formats that people have them in.
#include <numbers>

#include "harness.hpp"

TEST_CASE("max_cut reads the 5-cycle in every format", "[graphs]") {
  const Scratch here;
  const auto check = [&](const std::string& graph, const std::string& note, double weight = 1) {
    here.write("g.txt", graph);
    const Output output = here.solve("max_cut g.txt --output sides.csv");
    CHECK_THAT(output.number("relaxation"),
               relatively(weight * 2.5 * (1 + std::cos(std::numbers::pi / 5)), 1e-5));
    CHECK(output.number("cut") == 4 * weight);
    CHECK_THAT(output.out, mentions(note));
  };
  const std::string both_ways = "1 2\n2 1\n2 3\n3 2\n3 4\n4 3\n4 5\n5 4\n5 1\n1 5\n";
  check("%%MatrixMarket matrix coordinate pattern symmetric\n5 5 6\n2 1\n3 2\n4 3\n5 4\n5 1\n3 3\n",
        "1 loop");
  check("%%MatrixMarket matrix coordinate pattern general\n5 5 10\n" + both_ways, "counted once");
  check("c five\nc nodes\np edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n", "DIMACS");
  check("p sp 5 5\na 1 2 3\na 2 3 3\na 3 4 3\na 4 5 3\na 5 1 3\n", "DIMACS", 3);
  check("5 5\n0 1\n1 2\n2 3\n3 4\n4 0\n", "count from 0");
  check("5 10\n" + both_ways, "listed twice, once in each direction. The first line counts both",
        2);
  check(both_ways, "listed twice, once in each direction. Each pair is counted once");
  check("# a ring\n0\t1\n1\t2\n2\t3\n3\t4\n4\t0\n", "plain list of 5 edges");
  check("5 1\n1 2\n2 3\n3 4\n4 5\n", "plain list of 5 edges");
  check("1 4\n4 2\n2 3\n3 5\n5 1\n", "plain list of 5 edges");
  check("70 9000000000 {}\n9000000000 -3 {}\n-3 12 {}\n12 5 {}\n5 70 {}\n", "plain list");
  check("0 1 1\n1 2 2\n2 3 2\n3 4 2\n4 0 2\n1 0 1\n", "weights are added: 1 repeat", 2);
  check("Weight,Type,Target,Source\n2,u,1,2\n2,u,2,3\n2,u,3,4\n2,u,4,5\n2,u,5,1\n",
        "Left out: column 'Type'", 2);
  check("from to\n3 2\n2 1\n1 4\n4 5\n5 3\n", "plain list of 5 edges");
  check("source,target,weight\nAnn Lee,Bo,0.5\nBo,Cy,0.5\nCy,Di,0.5\nDi,Ed,0.5\nEd,Ann Lee,0.5\n",
        "header: line 1", 0.5);
  CHECK_THAT(here.read("sides.csv"), mentions("Ann Lee,") && mentions("\nEd,"));

  here.write("g.txt", "5 6\n1 2\n2 3\n3 4\n");
  CHECK_THAT(here.refusal("max_cut g.txt"), mentions("expected 6 edges") && mentions("'from to'"));
  here.write("g.txt", "a b 1\nb c\n");
  CHECK_THAT(here.refusal("max_cut g.txt"), mentions("line 2: expected a plain, finite number"));
}

TEST_CASE("Right angles that miss only by their last digit are converged", "[graphs]") {
  const Scratch here;
  // A square of edges whose angles are each too small by the same amount, which they then keep.
  std::string square;
  for (int i = 0; i < 4; ++i)
    square +=
        "EDGE_SE2 " + std::to_string(i) + " " + std::to_string((i + 1) % 4) + " 1 0 1.570796\n";
  here.write("g.g2o", square + "EDGE_SE2 0 4 1 0 0.000000\nEDGE_SE2 4 5 1 0 -3.141593\n");
  const double miss = std::acos(0.0) - 1.570796;
  CHECK_THAT(here.solve("rotation_averaging g.g2o").number("cost") / (8 * miss * miss),
             near(1, 1e-6));
}

TEST_CASE("rotation_averaging reads planar graphs, and says what it leaves out", "[graphs]") {
  const Scratch here;
  // Round the loop the angles add up to 0.6, which the three edges share evenly.
  const double least = 12 * (1 - std::cos(0.2));
  const auto loop = [](const std::string& n) {
    return "EDGE_SE2 " + n + "0 " + n + "1 1 0 0.3 1 0 0 1 0 1\nEDGE_SE2 " + n + "1 " + n +
           "2 1 0 2.3\nEDGE_SE2 " + n + "0 " + n + "2 1 0 2\n";
  };
  here.write("g.g2o", "VERTEX_XY 9 1 1\nEDGE_PRIOR_SE2 10 0 0 0\n" + loop("1") +
                          "EDGE_SE2_XY 10 9 1 1 1 0 1\n");
  Output output = here.solve("rotation_averaging g.g2o --output r.csv");
  CHECK_THAT(output.number("cost"), near(least, 1e-12));
  CHECK_THAT(output.out, mentions("EDGE_PRIOR_SE2 (1), EDGE_SE2_XY (1) and VERTEX_XY (1)") &&
                             !mentions("parts"));
  CHECK_THAT(here.read("r.csv"), mentions("\n12,0,0,"));

  here.write("g.g2o", loop("1") + "ROBOTLASER1 0 -1.57 3.14 3 1.0 2.0 host 1.0\nRAWLASER1 0 1\n");
  output = here.solve("rotation_averaging g.g2o");
  CHECK_THAT(output.number("cost"), near(least, 1e-12));
  CHECK_THAT(output.out, mentions("RAWLASER1 (1) and ROBOTLASER1 (1)"));
  for (const std::string damaged : {"DGE_SE2 10 12 1 0 2", "10 12 1 0 2", "some words"}) {
    here.write("g.g2o", loop("1") + damaged + "\n");
    CHECK_THAT(here.refusal("rotation_averaging g.g2o"), mentions("line 4"));
  }

  here.write("g.g2o", loop("1") + loop("2"));
  output = here.solve("rotation_averaging g.g2o");
  CHECK_THAT(output.number("cost"), near(2 * least, 1e-12));
  CHECK_THAT(output.out, mentions("2 separate parts, which begin at poses 10 and 20"));

  here.write("g.g2o", loop("1") + "EDGE_SE3:QUAT 0 1 0 0 0 0 0 0 1\n");
  CHECK_THAT(here.refusal("rotation_averaging g.g2o"), mentions("line 4: the file mixes"));
  here.write("g.g2o", loop("1") + "EDGE_SIM3:EXPMAP 0 1 0 0 0 0 0 0 1\n");
  CHECK_THAT(here.refusal("rotation_averaging g.g2o"), mentions("found 'EDGE_SIM3"));
}
