// The experiments of M. Ghirardelli, arXiv 2308.15041, on seeded matrices. Each function is one of
// the paper's figures or its table. A run ends when the cost is within 1e-6 of the eigenvalue.
#include <Eigen/Eigenvalues>
#include <rattleopt/rattleopt.hpp>

#include "support/problems/experiment.hpp"
#include "support/reading/numbers.hpp"

namespace ro = rattleopt;
using support::Chart;
using support::Experiments;
using support::format;
using support::PaperProblem;

namespace {

constexpr double damping = 1;

/// The paper's figures have nine panels, for spectra that it does not list: these are the first
/// nine of its table.
template <class Draw>
std::vector<Chart> for_nine_spectra(const Experiments& lab, const Draw& draw) {
  std::vector<Chart> charts;
  for (const auto& spectrum : std::span(support::paper_spectra).first(9))
    charts.push_back(draw(lab.problem(spectrum.smallest, spectrum.largest)));
  return charts;
}

double limit_of(const PaperProblem& problem) {
  return ro::gradient_descent_limit(problem.eigenvalues[0], problem.eigenvalues[9]);
}

ro::GradientDescent best_descent(const PaperProblem& problem) {
  return {.step = ro::gradient_descent_step(limit_of(problem))};
}

ro::Adaptive paper_adaptive(const PaperProblem& problem, double gain = 0.001) {
  return {.step = problem.step, .damping = damping, .target_error = 0.06, .gain = gain};
}

void damping_sweeps(Experiments& lab) {
  const auto sweep = [&](const PaperProblem& problem) {
    Chart chart = support::error_chart(problem);
    for (const double gamma : {0.3, 1.0, 3.0, 10.0}) {
      chart.series.push_back(
          lab.curve("gamma = " + format(gamma), problem, ro::LieTrotter{problem.step, gamma}));
    }
    return chart;
  };
  lab.save("damping_spectra", "Lie-Trotter: the damping, on different spectra",
           for_nine_spectra(lab, sweep));
  std::vector<Chart> charts;
  for (int draw = 0; draw < 3; ++draw) {
    charts.push_back(sweep(lab.problem(-1, 1, draw)));
    charts.back().title += ", matrix " + std::to_string(draw + 1);
  }
  lab.save("damping_matrices", "Lie-Trotter: the damping, on different matrices with one range",
           charts);
}

void fixed_against_adaptive(Experiments& lab) {
  lab.save("fixed_and_adaptive", "Fixed steps against the adaptive scheme, gamma = 1",
           for_nine_spectra(lab, [&](const PaperProblem& problem) {
             const double largest = 0.98 * ro::LieTrotter::stability_limit(2 / limit_of(problem));
             Chart chart = support::error_chart(problem);
             chart.series = {
                 lab.curve("h = " + format(problem.step), problem,
                           ro::LieTrotter{problem.step, damping}),
                 lab.curve("largest h = " + format(largest, 3), problem,
                           ro::LieTrotter{largest, damping}),
                 lab.curve("adaptive, gain 0.001", problem, paper_adaptive(problem)),
                 lab.curve("adaptive, gain 0.01", problem, paper_adaptive(problem, 0.01))};
             return chart;
           }));
}

void first_against_second_order(Experiments& lab) {
  std::vector<Chart> charts;
  for (const bool at_rest : {false, true}) {
    PaperProblem problem = lab.problem(-1, 1);
    if (at_rest) problem.p0.setZero();
    Chart& chart = charts.emplace_back(support::error_chart(problem));
    chart.title += at_rest ? ", from rest" : ", the paper's p0";
    chart.series = {lab.curve("Lie-Trotter", problem, ro::LieTrotter{problem.step, damping}),
                    lab.curve("leapfrog", problem, ro::Leapfrog{problem.step, damping})};
    chart.series.back().dashed = true;
  }
  lab.save("orders", "Order 1 against order 2, h = 0.1, gamma = 1", charts);
}

/// Gradient descent is q -> F(q) = v / |v| with v = (1 + 2h q'Aq) q - 2h Aq.
double spectral_radius_of_df(const Eigen::MatrixXd& a, const Eigen::VectorXd& q, double h) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(a.rows(), a.cols());
  const Eigen::VectorXd aq = a * q;
  const double k = 1 + 2 * h * q.dot(aq);
  const Eigen::VectorXd v = k * q - 2 * h * aq;
  const Eigen::MatrixXd dv = k * identity - 2 * h * a + 4 * h * q * aq.transpose();
  const Eigen::MatrixXd df = (identity - v * v.transpose() / v.squaredNorm()) * dv / v.norm();
  return df.eigenvalues().cwiseAbs().maxCoeff();
}

void spectral_radii(Experiments& lab) {
  std::vector<Chart> charts;
  for (const auto& [smallest, largest] : {std::pair(-1.0, 1.0), {1.0, 10.0}, {-10.1, -9.9}}) {
    const PaperProblem problem = lab.problem(smallest, largest);
    Chart& chart = charts.emplace_back(Chart{support::error_chart(problem).title,
                                             "iteration",
                                             "spectral radius of DF",
                                             smallest < -10,
                                             {}});
    for (const double fraction : {0.2, 0.6, 0.9, 0.99, 1.05}) {
      const double h = fraction * limit_of(problem);
      ro::Stepper descent(ro::Sphere(10), problem, ro::GradientDescent{h}, problem.q0);
      auto& points =
          chart.series.emplace_back(support::Series{"h = " + format(fraction) + " h_l", {}}).points;
      for (int i = 0; i <= 100; ++i, descent.step())
        points.emplace_back(i, spectral_radius_of_df(problem.matrix, descent.position(), h));
    }
  }
  lab.save("spectral_radius", "The spectral radius of DF along gradient descent", charts);
}

void splitting_against_descent(Experiments& lab) {
  lab.save("comparison", "Splitting, adaptive, gradient descent and Automatic",
           for_nine_spectra(lab, [&](const PaperProblem& problem) {
             Chart chart = support::error_chart(problem);
             chart.series = {
                 lab.curve("Lie-Trotter", problem, ro::LieTrotter{problem.step, damping}),
                 lab.curve("adaptive", problem, paper_adaptive(problem)),
                 lab.curve("gradient descent, h_opt", problem, best_descent(problem)),
                 lab.curve("Automatic", problem, ro::Automatic{})};
             return chart;
           }));
}

/// The largest step with which gradient descent converges, by a bisection that knows nothing of
/// h_l.
double search_largest_step(Experiments& lab, const PaperProblem& problem) {
  double works = 1e-3;
  double fails = 1e3;
  while (fails > 1.0005 * works) {
    const double h = std::sqrt(works * fails);
    (lab.settles(problem, ro::GradientDescent{h}) ? works : fails) = h;
  }
  return works;
}

void step_table(Experiments& lab, int matrices) {
  std::vector<support::TableRow> rows;
  for (const auto& spectrum : support::paper_spectra) {
    const PaperProblem first = lab.problem(spectrum.smallest, spectrum.largest);
    support::TableRow row{spectrum, limit_of(first), search_largest_step(lab, first),
                          best_descent(first).step};
    row.iterations_at_largest = lab.solve(first, ro::GradientDescent{row.largest_step}).iterations;
    for (int draw = 0; draw < matrices; ++draw) {
      const PaperProblem problem = lab.problem(spectrum.smallest, spectrum.largest, draw);
      row.descent.push_back(lab.count(problem, best_descent(problem)).iterations);
      row.adaptive.push_back(lab.count(problem, paper_adaptive(problem)).evaluations);
      row.automatic.push_back(lab.count(problem, ro::Automatic{}).evaluations);
    }
    rows.push_back(row);
  }
  lab.save_table(rows);
}

int run(const support::CommandLine& flags) {
  const auto matrices = static_cast<int>(std::min(flags.integer("--matrices", 21, 1), 1'000'000LL));
  Experiments lab(flags);
  damping_sweeps(lab);
  fixed_against_adaptive(lab);
  first_against_second_order(lab);
  spectral_radii(lab);
  splitting_against_descent(lab);
  step_table(lab, matrices);
  return lab.finish();
}

}  // namespace

int main(int argc, char** argv) {
  return support::run_program(
      {"paper_experiments",
       "",
       "Repeats the experiments of Ghirardelli, arXiv 2308.15041, and prints its table.",
       {{"--out", "DIR", "write a CSV file and an SVG figure for each experiment"},
        {"--matrices", "N", "random matrices for each row of the table (default 21)"}}},
      argc, argv, run);
}
