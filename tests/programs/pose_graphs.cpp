// pose_graph, on graphs whose least chi2 is known.
#include "harness.hpp"

TEST_CASE("Two measurements of one step meet at their weighted mean", "[pose_graphs]") {
  const Scratch here;
  const bool planar = GENERATE(true, false);
  const std::string start = GENERATE("chordal", "file");
  // 1 (x - 1)^2 + 3 (x - 2)^2 is least at 1.75, where it is 0.75. Pose 7 is fixed at 5.
  const std::string edges =
      planar ? "EDGE_SE2 3 7 1 0 0 1 0 0 1 0 1\nEDGE_SE2 3 7 2 0 0 3 0 0 1 0 1\n"
             : "EDGE_SE3:QUAT 3 7 1 0 0 0 0 0 1 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n"
               "EDGE_SE3:QUAT 3 7 2 0 0 0 0 0 -1 3 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n";
  const std::string vertex = planar ? "VERTEX_SE2 " : "VERTEX_SE3:QUAT ";
  const std::string fixed = vertex + (planar ? "7 5 0.1 0\n" : "7 5 0.1 0 0 0 0 1\n");
  here.write("a.g2o", "FIX 7\n" + fixed + edges + "VERTEX_XY 9 1 2\n");
  const Output output = here.solve("pose_graph a.g2o --output b.g2o --plot c.svg --start " + start);
  CHECK_THAT(output.number("chi2"), near(0.75, 1e-12));
  CHECK(output.number("poses") == 2);
  CHECK(output.number("edges") == 2);
  CHECK_THAT(output.out, mentions("VERTEX_XY (1)"));
  const std::string written = here.read("b.g2o");
  CHECK_THAT(std::stod(written.substr(vertex.size() + 2)), near(3.25, 1e-9));
  CHECK_THAT(written, mentions(fixed + "FIX 7\n" + edges + "VERTEX_XY 9 1 2\n"));
  CHECK_THAT(here.solve("pose_graph b.g2o --start file").number("initial_chi2"), near(0.75, 1e-12));
  CHECK_THAT(here.read("c.svg"), mentions(">after<"));
}

TEST_CASE("A loss limits a wrong edge, and a file may have no vertices", "[pose_graphs]") {
  const Scratch here;
  // With Huber's loss the two edges at 1 balance the one at 10 where 2 (x - 1) = 0.5.
  here.write("a.g2o",
             "EDGE_SE2 0 1 1 0 0\nEDGE_SE2 0 1 1 0 0\nEDGE_SE2 0 1 10 0 0\nEDGE_SE2 5 6 1 0 2\n");
  const Output output = here.solve("pose_graph a.g2o --start file --loss huber --scale 0.5");
  CHECK_THAT(output.number("chi2"), near(2 * 0.25 * 0.25 + 8.75 * 8.75, 1e-5));
  CHECK_THAT(output.number("robust_chi2"), near(2 * 0.25 * 0.25 + 8.75 - 0.25, 1e-9));
  CHECK_THAT(output.out, mentions("2 separate parts"));
  CHECK_THAT(here.refusal("pose_graph a.g2o --loss cauchy --scale 0"),
             mentions("--scale must be positive"));

  // 199 edges less 119 free poses, of three numbers each, leave 240 degrees of freedom, which is
  // the mean of chi2.
  CHECK_THAT(here.solve("pose_graph").number("chi2"), near(240, 4 * std::sqrt(480)));
}

TEST_CASE("A graph that cannot be right is refused with its line", "[pose_graphs]") {
  const Scratch here;
  here.write("a.g2o", "EDGE_SE2 0 1 1 0 0 1 2 0 1 0 1\n");
  CHECK_THAT(here.refusal("pose_graph a.g2o"),
             mentions("line 1: the information matrix is not positive"));
  here.write("a.g2o", "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 0 1 0 0\nEDGE_SE2 0 1 1 0 0\n");
  CHECK_THAT(here.refusal("pose_graph a.g2o"), mentions("line 2: pose 0 has a second vertex"));
}

TEST_CASE("The public pose graphs reach the chi2 that Ceres finds", "[applications]") {
  const Scratch here;
  for (const auto& [name, chi2] : {std::pair{"sphere2500", 727.14966},
                                   {"parking-garage", 1.2386906},
                                   {"smallGrid3D", 458.15378},
                                   {"intel", 45.004696},
                                   {"MIT", 41.163268}}) {
    const std::string file = data_argument(std::string("g2o/") + name + ".g2o");
    CHECK_THAT(here.solve("pose_graph" + file).number("chi2"), relatively(chi2, 1e-7));
  }
}
