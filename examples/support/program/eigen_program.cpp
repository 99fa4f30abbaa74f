#include "support/program/eigen_program.hpp"

#include <cmath>
#include <cstdio>
#include <random>
#include <rattleopt/manifolds/sphere.hpp>
#include <rattleopt/methods/gradient_descent.hpp>
#include <rattleopt/methods/gradient_descent_step.hpp>
#include <rattleopt/methods/lie_trotter.hpp>
#include <rattleopt/options.hpp>
#include <rattleopt/tools/eigen_residual.hpp>

#include "support/problems/factor.hpp"
#include "support/problems/gershgorin_mass.hpp"
#include "support/problems/paper_problem.hpp"
#include "support/program/output_file.hpp"
#include "support/program/plot.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"
#include "support/reading/hermitian_matrix.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

namespace ro = rattleopt;

Usage usage() {
  return {"sphere_eigenvalue",
          "FILE",
          "The smallest eigenpair of a symmetric or Hermitian matrix, by minimising q'Aq on the "
          "sphere.\n"
          "FILE is Matrix Market, triplets or a table; - is the standard input. Without it, every\n"
          "method solves the ten-dimensional problem of Ghirardelli, arXiv 2308.15041.",
          {{"--largest", "", "the largest eigenpair"},
           {"--method", "automatic|lie-trotter|leapfrog|adaptive|gradient-descent",
            "default automatic"},
           {"--step", "H", "for the other methods (default: from a bound on the spectrum)"},
           {"--damping", "G", "for the splittings and adaptive (default 0.1 / H)"},
           {"--tolerance", "T",
            "stop at |Aq - lambda q| <= T |lambda|, or at rounding (default 1e-10)"},
           {"--max-iterations", "N", "default 1000000"},
           {"--precondition", "auto|none|diagonal|cholesky",
            "the mass matrix; auto is cholesky for automatic, and none for the others"},
           {"--output", "F", "write the eigenvector, with its largest entry real and positive"},
           {"--trace", "F.csv", "write the value and the residual of each iteration"},
           {"--plot", "F.svg", "draw the convergence"}}};
}

struct Eigenpair {
  struct Sample {
    Eigen::Index iteration, evaluations;
    double value, residual;
  };

  double value = 0;
  double residual = 0;  ///< |Aq - value q|
  Eigen::VectorXd vector{};
  std::string preconditioner{};
  Tally tally{};
  std::vector<Sample> trace{};
};

/// The symmetric matrix that acts on the real and imaginary parts of a vector, taken in turn.
Sparse<double> as_real(const Sparse<std::complex<double>>& a) {
  std::vector<Eigen::Triplet<double, std::size_t>> entries;
  for_each_entry(a, [&](std::size_t i, std::size_t j, std::complex<double> z) {
    entries.insert(entries.end(), {{2 * i, 2 * j, z.real()},
                                   {2 * i, 2 * j + 1, -z.imag()},
                                   {2 * i + 1, 2 * j, z.imag()},
                                   {2 * i + 1, 2 * j + 1, z.real()}});
  });
  Sparse<double> real(2 * a.rows(), 2 * a.cols());
  real.setFromTriplets(entries.begin(), entries.end());
  return real;
}

class Program {
 public:
  Program(const CommandLine& flags, FindSmallest find_smallest)
      : flags_(flags),
        find_smallest_(find_smallest),
        tolerance_(flags.real("--tolerance", 1e-10)),
        max_iterations_(flags.integer("--max-iterations", ro::Options{}.max_iterations, 0)),
        output_(flags, "--output"),
        trace_(flags, "--trace"),
        plot_(flags, "--plot") {
    const std::string method = flags.text("--method", "automatic");
    const bool every_method = !flags.operand() && !flags.has("--method");
    if (every_method) {
      methods_ = {"automatic", "lie-trotter", "leapfrog", "adaptive", "gradient-descent"};
    } else {
      methods_ = {method};
      refuse_unused("--step", method == "automatic");
      refuse_unused("--damping", method == "automatic" || method == "gradient-descent");
    }
    if (flags.real("--step", 1) == 0) throw InputError("--step must be positive, but is 0");
    HermitianMatrix matrix;
    if (flags.operand()) {
      const Text text = Text::read(*flags.operand(), matrix_formats);
      title_ = std::filesystem::path(text.name()).filename().string();
      Numbering numbering;
      matrix = read_hermitian_matrix(text, table_hints(flags), numbering, notes_).matrix;
    } else {
      title_ = "the paper's problem";
      matrix = Sparse<double>(paper_.emplace(-3, 8, flags.seed()).matrix.sparseView());
    }
    factor_ = orient_and_scale(matrix, flags.has("--largest"));
    complex_ = matrix.index() == 1;
    if (complex_) matrix = as_real(std::get<1>(matrix));
    a_.swap(std::get<0>(matrix));
  }

  int run() {
    Progress progress;
    for (const std::string& method : methods_) pairs_.push_back(solve(method, progress));
    const double seconds = progress.finish();
    const Eigenpair& first = pairs_.front();
    if (!std::isfinite(first.value))
      throw InputError("the eigenvalue is beyond the range of double");

    Report report = describe(first, seconds);
    if (methods_.size() > 1) {
      std::vector<Report> each;
      Tally all = first.tally;
      for (std::size_t i = 0; i < pairs_.size(); ++i) {
        each.push_back(describe(pairs_[i], seconds).add("method", methods_[i]));
        const Tally& tally = pairs_[i].tally;
        if (!tally.converged) all.fail(tally.status, methods_[i] + ": " + tally.message);
      }
      report = describe({first.value, first.residual, {}, first.preconditioner, all, {}}, seconds);
      report.add("methods", each);
    }
    report.add("notes", notes_);
    if (paper_ && !flags_.has("--json")) print_comparison(paper_->eigenvalues);
    const int status = report.print(flags_);
    if (output_) write_vector(first.vector);
    if (trace_) write_trace(first);
    if (plot_) write_plot();
    return status;
  }

 private:
  void refuse_unused(const std::string& flag, bool unused) const {
    if (unused && flags_.has(flag))
      throw InputError(flag + " has no meaning for the method " + methods_.front() +
                       "; see --method");
  }

  /// The flags refer to the matrix as given, so they are scaled with it.
  [[nodiscard]] ro::StepAndDamping tuning_for(const std::string& method, double curvature,
                                              bool plain) const {
    const double scale = std::abs(factor_);
    const double bound = curvature > 0 ? curvature : 1;
    const bool as_in_paper = paper_ && plain;
    if (method == "gradient-descent") {
      if (flags_.has("--step")) return {flags_.real("--step", 0) / (plain ? scale : 1), 0};
      if (!as_in_paper) return {0.9 * ro::GradientDescent::stability_limit(bound), 0};
      const Eigen::VectorXd& spectrum = paper_->eigenvalues;
      const double limit = ro::gradient_descent_limit(spectrum.minCoeff(), spectrum.maxCoeff());
      return {ro::gradient_descent_step(limit), 0};
    }
    const double time = plain ? 1 / std::sqrt(scale) : 1;
    const double usual =
        as_in_paper ? paper_->step : 0.7 * ro::LieTrotter::stability_limit(bound) / time;
    const double step = flags_.real("--step", usual);
    return {step * time, flags_.real("--damping", 0.1 / step) / time};
  }

  [[nodiscard]] EigenSettings settings_for(const std::string& method,
                                           Watch<Eigen::VectorXd> progress) const {
    std::mt19937_64 random(flags_.seed());
    EigenSettings given{method,
                        flags_.text("--precondition", "auto"),
                        tolerance_,
                        max_iterations_,
                        std::move(progress),
                        paper_ ? paper_->q0 : ro::Sphere(a_.rows()).random_point(random)};
    if (given.mass == "cholesky" && !has_small_factor(a_))
      throw InputError("the Cholesky factor would be too large; try --precondition diagonal");
    if (method == "automatic") return given;
    if (given.mass == "auto") given.mass = "none";  // a mass would change what a fixed step means
    const GershgorinMass mass(a_, given.mass);
    given.p = paper_ ? paper_->p0 : Eigen::VectorXd::Zero(a_.rows());
    given.tuning = tuning_for(method, mass.curvature, given.mass == "none");
    given.inverse_mass = mass.apply_inverse;
    return given;
  }

  Eigenpair solve(const std::string& method, Progress& progress) const {
    Eigenpair pair;
    const EigenSettings given = settings_for(method, [&](const auto& now) {
      if (trace_ || plot_)
        pair.trace.push_back({now.index, now.evaluations, now.value, now.gradient_norm / 2});
      return progress(now);
    });
    const auto result = find_smallest_(a_, given);
    pair.tally.add(result);
    pair.tally.factored |= given.mass == "cholesky" && method != "automatic";
    pair.preconditioner = given.mass;
    if (given.mass == "auto") pair.preconditioner = result.factorizations > 0 ? "cholesky" : "none";
    conclude(result.point, pair);
    return pair;
  }

  /// Measures the residual, whatever ended the run, and returns to the scale of the input.
  void conclude(const Eigen::VectorXd& q, Eigenpair& pair) const {
    const auto found = ro::EigenResidual(a_, tolerance_).eigenpairs(q);
    pair.value = found.values[0];
    pair.vector = found.vectors;
    pair.residual = found.residuals[0];
    pair.tally.judge_residual(pair.residual / std::abs(pair.value), tolerance_, found.excess);
    if (pair.tally.status == "max_iterations")
      pair.tally.message =
          "The run reached --max-iterations " + std::to_string(max_iterations_) + ".";
    const auto unscale = [&](auto& sample) {
      sample.value = sample.value / factor_ + 0.0;
      sample.residual /= std::abs(factor_);
    };
    unscale(pair);
    std::ranges::for_each(pair.trace, unscale);
  }

  static Report describe(const Eigenpair& pair, double seconds) {
    return Report()
        .add("eigenvalue", pair.value)
        .add("residual", pair.residual)
        .add("preconditioner", pair.preconditioner)
        .add_factor(pair.tally)
        .add(pair.tally, seconds);
  }

  void print_comparison(const Eigen::VectorXd& spectrum) const {
    const double exact = flags_.has("--largest") ? spectrum.maxCoeff() : spectrum.minCoeff();
    std::printf("The paper's problem: d = 10, spectrum [%g, %g]. Errors are against its ends.\n\n",
                spectrum.minCoeff(), spectrum.maxCoeff());
    std::printf("%-18s %10s %12s %10s  %s\n", "method", "iterations", "evaluations", "error",
                "status");
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const Tally& tally = pairs_[i].tally;
      std::printf("%-18s %10td %12td %10.1e  %s\n", methods_[i].c_str(), tally.iterations,
                  tally.evaluations, std::abs(pairs_[i].value - exact), tally.status.c_str());
    }
    std::printf("\n");
  }

  void write_vector(const Eigen::VectorXd& q) const {
    Eigen::MatrixXcd entries(complex_ ? q.size() / 2 : q.size(), 1);
    for (ro::Index i = 0; i < entries.size(); ++i)
      entries(i) = complex_ ? std::complex(q[2 * i], q[2 * i + 1]) : q[i];
    output_.write(csv_vectors(entries, complex_));
  }

  void write_trace(const Eigenpair& pair) const {
    std::string text = csv_row({"iteration", "evaluations", "value", "residual"});
    for (const auto& [iteration, evaluations, value, residual] : pair.trace) {
      text += csv_row({std::to_string(iteration), std::to_string(evaluations), format(value),
                       format(residual)});
    }
    trace_.write(text);
  }

  void write_plot() const {
    Chart chart{"", "iteration", "residual |Aq - lambda q|", true, {}};
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      Series& series =
          chart.series.emplace_back(Series{methods_[i], {}, methods_[i] == "leapfrog"});
      for (const auto& sample : pairs_[i].trace)
        series.points.emplace_back(sample.iteration, sample.residual);
    }
    plot_.write(draw_charts(
        (flags_.has("--largest") ? "Largest" : "Smallest") + (" eigenvalue of " + title_),
        {chart}));
  }

  const CommandLine& flags_;
  FindSmallest find_smallest_;
  double tolerance_;
  ro::Index max_iterations_;
  OutputFile output_, trace_, plot_;
  std::vector<std::string> methods_;
  std::string title_;
  Notes notes_;
  std::optional<PaperProblem> paper_;
  Sparse<double> a_;
  bool complex_ = false;
  double factor_ = 1;
  std::vector<Eigenpair> pairs_;
};

}  // namespace

Sparse<double> diagonal_part(const Sparse<double>& a) {
  Sparse<double> part = a;
  part.prune([](Eigen::Index i, Eigen::Index j, double /*entry*/) { return i == j; });
  return part;
}

int run_eigen_program(int argc, char** argv, FindSmallest find_smallest) {
  return run_program(with_matrix_flags(usage()), argc, argv,
                     [=](const CommandLine& flags) { return Program(flags, find_smallest).run(); });
}

}  // namespace support
