#include "support/program/eigen_program.hpp"

#include <cmath>
#include <cstdio>
#include <random>
#include <rattleopt/manifolds/sphere.hpp>
#include <rattleopt/methods/tuning.hpp>
#include <rattleopt/solve/options.hpp>

#include "support/problems/cholesky.hpp"
#include "support/problems/fixed_step_search.hpp"
#include "support/problems/paper_problem.hpp"
#include "support/problems/residual.hpp"
#include "support/program/output_file.hpp"
#include "support/program/plot.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"
#include "support/reading/hermitian_matrix.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

namespace ro = rattleopt;
using Finders = std::tuple<FindSmallest<double>, FindSmallest<std::complex<double>>>;

constexpr ro::Index plain_steps = 200;  // cost about as much as a small factor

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
            "the mass matrix; auto turns to cholesky when automatic is slow"},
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
  Eigen::VectorXcd vector{};
  std::string preconditioner{};
  Tally tally{};
  std::vector<Sample> trace{};
};

/// Keeps the trace of a solve, which may consist of several runs.
class Tracer {
 public:
  explicit Tracer(std::vector<Eigenpair::Sample>& trace) : trace_(trace) {}

  template <ro::PointType Point>
  void operator()(const ro::Iteration<Point>& now) {
    if (now.index == 0 && !trace_.empty()) {
      before_ = trace_.back();
    } else {
      trace_.push_back({before_.iteration + now.index, before_.evaluations + now.evaluations,
                        now.value, now.gradient_norm / 2});
    }
  }

 private:
  std::vector<Eigenpair::Sample>& trace_;
  Eigenpair::Sample before_{};
};

class Program {
 public:
  Program(const CommandLine& flags, Finders finders)
      : flags_(flags),
        finders_(finders),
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
    if (flags.operand()) {
      const Text text = Text::read(*flags.operand());
      title_ = std::filesystem::path(text.name()).filename().string();
      Numbering numbering;
      matrix_ = read_hermitian_matrix(text, table_hints(flags), numbering, notes_);
    } else {
      title_ = "the paper's problem";
      matrix_ = Sparse<double>(paper_.emplace(-3, 8, flags.seed()).matrix.sparseView());
    }
    factor_ = orient_and_scale(matrix_, flags.has("--largest"));
  }

  int run() {
    Progress progress;
    for (const std::string& method : methods_) {
      pairs_.push_back(
          std::visit([&](const auto& a) { return solve(a, method, progress); }, matrix_));
    }
    const double seconds = progress.finish();
    const Eigenpair& first = pairs_.front();
    if (!std::isfinite(first.value)) {
      throw InputError("the eigenvalue is beyond the range of double");
    }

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
    if (paper_ && !flags_.has("--json")) print_comparison();
    const int status = report.print(flags_);
    if (output_) output_.write(csv_vectors(first.vector, matrix_.index() == 1));
    if (trace_) write_trace(first);
    if (plot_) write_plot();
    return status;
  }

 private:
  void refuse_unused(const std::string& flag, bool unused) const {
    if (unused && flags_.has(flag)) {
      throw InputError(flag + " has no meaning for the method " + methods_.front() +
                       "; see --method");
    }
  }

  /// The flags refer to the matrix as given, so they are scaled with it.
  [[nodiscard]] Scheme scheme_named(const std::string& name, double curvature, bool plain) const {
    const double scale = std::abs(factor_);
    const double bound = curvature > 0 ? curvature : 1;
    const bool as_in_paper = paper_ && plain;
    if (name == "gradient-descent") {
      if (flags_.has("--step"))
        return ro::GradientDescent{flags_.real("--step", 0) / (plain ? scale : 1)};
      if (!as_in_paper)
        return ro::GradientDescent{0.9 * ro::GradientDescent::stability_limit(bound)};
      return ro::GradientDescent{ro::gradient_descent_step(ro::gradient_descent_limit(
          paper_->eigenvalues.minCoeff(), paper_->eigenvalues.maxCoeff()))};
    }
    const double time = plain ? 1 / std::sqrt(scale) : 1;
    const double usual =
        as_in_paper ? paper_->step : 0.7 * ro::LieTrotter::stability_limit(bound) / time;
    const double step = flags_.real("--step", usual);
    const double damping = flags_.real("--damping", 0.1 / step);
    if (name == "lie-trotter") return ro::LieTrotter{step * time, damping / time};
    if (name == "leapfrog") return ro::Leapfrog{step * time, damping / time};
    return ro::Adaptive{.step = step * time, .damping = damping / time};
  }

  template <class Scalar>
  Eigenpair solve(const Sparse<Scalar>& a, const std::string& name, Progress& progress) const {
    using Vector = Eigen::VectorX<Scalar>;
    Eigenpair pair{.preconditioner = flags_.text("--precondition", "auto")};
    std::string& mass = pair.preconditioner;
    Tracer tracer(pair.trace);
    const auto watch = [&](const auto& now) {
      if (trace_ || plot_) tracer(now);
      return progress(now);
    };
    std::mt19937_64 random(flags_.seed());
    Vector q = paper_ ? Vector(paper_->q0) : ro::Sphere<Scalar>(a.rows()).random_point(random);
    if (mass == "cholesky" && !ShiftedCholesky<Scalar>(a).affordable())
      throw InputError("the Cholesky factor would be too large; try --precondition diagonal");

    if (name == "automatic") {
      const ro::Index plain = mass == "auto" ? plain_steps : (mass == "none" ? max_iterations_ : 0);
      const auto result = std::get<FindSmallest<Scalar>>(finders_)(
          a, q, tolerance_, max_iterations_, plain, mass == "diagonal", watch);
      if (mass == "auto") mass = result.factorizations > 0 ? "cholesky" : "none";
      pair.tally.add(result);
      pair.value = result.value;
      q = result.point;
    } else {
      if (mass == "auto") mass = "none";  // a change of mass would change what a fixed step means
      const FixedStepSearch search(as_real(a), mass);
      Eigen::Map<Eigen::VectorXd> parts(reinterpret_cast<double*>(q.data()), search.size());
      const auto result = search.run(scheme_named(name, search.curvature(), mass == "none"), parts,
                                     paper_ ? paper_->p0 : Eigen::VectorXd::Zero(parts.size()),
                                     tolerance_, max_iterations_, watch);
      pair.tally.add(result);
      pair.value = result.value;
      parts = result.point;
    }
    conclude(a, std::move(q), pair);
    return pair;
  }

  /// Measures the residual, whatever ended the run, and returns to the scale of the input.
  template <class Scalar>
  void conclude(const Sparse<Scalar>& a, Eigen::VectorX<Scalar> q, Eigenpair& pair) const {
    const Eigen::VectorXd ones = Eigen::VectorXd::Ones(q.size());
    const Eigen::VectorXd sums = a.cwiseAbs() * ones;
    const double size = std::abs(pair.value);
    Eigen::VectorX<Scalar> residual = a * q - pair.value * q;
    if (pair.tally.converged && settle_supports(Eigen::VectorX<Scalar>(a.diagonal()).real(),
                                                sums + size * ones, residual, q))
      residual = a * q - pair.value * q;
    pair.residual = residual.stableNorm();
    pair.vector = q;
    const double excess = excess_of(residual.cwiseAbs(), sums, q.cwiseAbs(), tolerance_ * size);
    pair.tally.judge_residual(pair.residual / size, tolerance_, excess);
    if (pair.tally.status == "max_iterations") {
      pair.tally.message =
          "The run reached --max-iterations " + std::to_string(max_iterations_) + ".";
    }
    const auto unscale = [&](auto& sample) {
      sample.value = sample.value / factor_ + 0.0;
      sample.residual /= std::abs(factor_);
    };
    unscale(pair);
    std::for_each(pair.trace.begin(), pair.trace.end(), unscale);
  }

  static Report describe(const Eigenpair& pair, double seconds) {
    return Report()
        .add("eigenvalue", pair.value)
        .add("residual", pair.residual)
        .add("preconditioner", pair.preconditioner)
        .add(pair.tally, seconds);
  }

  void print_comparison() const {
    const Eigen::VectorXd& spectrum = paper_->eigenvalues;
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
      for (const auto& sample : pairs_[i].trace) {
        series.points.emplace_back(sample.iteration, sample.residual);
      }
    }
    plot_.write(draw_charts(
        (flags_.has("--largest") ? "Largest" : "Smallest") + (" eigenvalue of " + title_),
        {chart}));
  }

  const CommandLine& flags_;
  Finders finders_;
  double tolerance_;
  ro::Index max_iterations_;
  OutputFile output_, trace_, plot_;
  std::vector<std::string> methods_;
  std::string title_;
  Notes notes_;
  std::optional<PaperProblem> paper_;
  HermitianMatrix matrix_;
  double factor_ = 1;
  std::vector<Eigenpair> pairs_;
};

}  // namespace

int run_eigen_program(int argc, char** argv, FindSmallest<double> real,
                      FindSmallest<std::complex<double>> complex) {
  return run_program(with_matrix_flags(usage()), argc, argv, [&](const CommandLine& flags) {
    return Program(flags, {real, complex}).run();
  });
}

}  // namespace support
