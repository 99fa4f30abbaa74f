// The semidefinite relaxation of max-cut in low-rank form (Burer and Monteiro): give each node a
// unit vector x_i, and maximise the sum over edges of w_ij (1 - x_i . x_j) / 2.
#include <random>
#include <rattleopt/rattleopt.hpp>

#include "support/problems/cut.hpp"
#include "support/program/output_file.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"

namespace ro = rattleopt;
using Eigen::Index;
using Eigen::MatrixXd;

namespace {

struct Relaxation {
  MatrixXd x;
  double value = 0;
  double gap = 0;  ///< to the upper bound
  bool certified = false;
  support::Tally tally;
};

/// Tightens the tolerance until the dual bound is near. If a point is stationary and the bound is
/// still far, its rank is too low, and is raised if it may be.
Relaxation relax(const support::Sparse<double>& w, Index rank, Index most_rank,
                 std::mt19937_64& random, support::Progress& progress) {
  constexpr double relative_gap = 5e-6;
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    support::times_weights(w, x, gradient);
    return x.cwiseProduct(gradient).sum() / 2;
  };
  const double typical = support::median_weight(w);  // as the value itself may be 0
  Relaxation best{ro::Oblique(rank, w.rows()).random_point(random), 0, 0, false, {}};
  for (double tolerance = 1e-4;; tolerance /= 4) {
    const ro::Options options{.gradient_tolerance = 0,
                              .absolute_gradient_tolerance = tolerance * w.norm()};
    auto result = ro::minimize(ro::Oblique(rank, w.rows()), cost, best.x, {}, options, progress);
    best.tally.add(result);
    best.x = std::move(result.point);
    best.value = w.sum() / 4 - result.value / 2;

    const double wanted = relative_gap * std::max(best.value, typical);
    support::DualBound bound(w, best.x, wanted / 2, random);
    // A few heavy edges must not excuse the gradient that the others leave.
    const double typical_norm = typical * std::sqrt(static_cast<double>(w.nonZeros()));
    const bool stationary = tolerance * w.norm() <= 1e-8 * std::min(w.norm(), typical_norm);
    const bool last = !result.converged() || (stationary && rank == most_rank);
    if (bound.gap() <= wanted || last) best.certified = bound.certify();
    best.gap = bound.gap();
    if (result.converged() && best.gap <= wanted) {
      best.tally.message = "The relaxation is within 5e-6 of its upper bound.";
      return best;
    }
    if (last) {
      if (result.converged())
        best.tally.fail("rank_too_low", "The upper bound is not met at this --rank; raise it.");
      return best;
    }
    if (stationary) {
      rank = std::min(rank + rank / 2, most_rank);
      MatrixXd taller = 0.1 * ro::Oblique(rank, w.rows()).random_point(random);
      taller.topRows(best.x.rows()) = best.x;
      best.x = std::move(taller);
      tolerance = 1e-4;
    }
  }
}

support::WeightedGraph generated_graph(std::mt19937_64& random) {
  support::WeightedGraph graph{{200, {}}};
  std::uniform_int_distribution<int> node(0, graph.nodes - 1);
  for (int edge = 0; edge < 1000; ++edge) graph.edges.push_back({node(random), node(random), 1});
  return graph;
}

int run(const support::CommandLine& flags) {
  const support::OutputFile output(flags, "--output");
  std::mt19937_64 random(flags.seed());
  const auto graph = flags.operand() ? support::read_weighted_graph(support::Text::read(
                                           *flags.operand(), support::graph_formats))
                                     : generated_graph(random);
  double scale = 0;
  for (const auto& [i, j, weight] : graph.edges)
    scale = std::max(scale, i == j ? 0 : std::abs(weight));
  if (scale == 0) scale = 1;
  const auto weights = support::weight_matrix(graph, scale);

  // Some optimum has a rank r with r (r + 1) / 2 <= n; most have a far lower one.
  const auto enough = static_cast<Index>(std::sqrt(2.0 * graph.nodes)) + 2;
  const Index rank =
      std::min<Index>(flags.integer("--rank", std::min<Index>(enough, 32), 1), graph.nodes + 1);
  support::Progress progress;
  Relaxation relaxed = relax(weights, rank, flags.has("--rank") ? rank : enough, random, progress);
  relaxed.tally.factored = relaxed.certified;

  const Eigen::VectorXd side = support::round_to_cut(weights, relaxed.x, random);
  double cut = 0;
  for (const auto& [i, j, weight] : graph.edges) cut += side[i] != side[j] ? weight : 0;

  const int status = support::Report()
                         .add("relaxation", scale * relaxed.value)
                         .add("upper_bound", scale * (relaxed.value + relaxed.gap))
                         .add("bound", relaxed.certified ? "proved by a Cholesky factor"
                                                         : "from an eigenvalue estimate")
                         .add("cut", cut)
                         .add("rank", static_cast<double>(relaxed.x.rows()))
                         .add_factor(relaxed.tally)
                         .add(relaxed.tally, progress.finish())
                         .add("notes", graph.notes)
                         .print(flags);
  if (output) output.write(support::csv_rows(side, graph.ids));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"max_cut",
       "GRAPH_FILE",
       "The semidefinite relaxation of max-cut, an upper bound from its dual, and a rounded cut.\n"
       "The file is Gset, DIMACS, Matrix Market or a plain list of edges.\n"
       "- is the standard input. Without a file, a random graph of 200 nodes.",
       {{"--rank", "R", "entries of each node's vector (default: up to 32, raised as needed)"},
        {"--output", "F",
         "write each node's side of the cut, 1 or -1, after its id if the file is a plain list"}}},
      argc, argv, run);
}
