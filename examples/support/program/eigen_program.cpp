#include "support/program/eigen_program.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <cstdio>
#include <rattleopt/methods/tuning.hpp>

#include "support/problems/cholesky.hpp"
#include "support/problems/paper_problem.hpp"
#include "support/program/output_file.hpp"
#include "support/program/plot.hpp"
#include "support/program/table_flags.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

namespace ro = rattleopt;
using Solver = std::function<void(EigenTask&)>;

Usage usage() {
  return {
      "sphere_eigenvalue",
      "FILE",
      "The smallest eigenpair of a symmetric or Hermitian matrix, by minimising q'Aq on the "
      "sphere.\n"
      "FILE is Matrix Market or delimited text; - is the standard input. Without it, every method\n"
      "solves the ten-dimensional problem of Ghirardelli, arXiv 2308.15041.",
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

/// What a fixed step needs to know of its mass.
struct FixedMass {
  Eigen::VectorXd diagonal;
  double curvature;  ///< a bound on that of q'Aq at its minimum, in the metric of the mass
};

/// A - sigma I with sigma below Gershgorin's discs, a diagonal likeness of that, or I.
template <class Scalar>
FixedMass fixed_mass(const Sparse<Scalar>& matrix, const std::string& kind, double norm) {
  const double clearance = 1e-9 * (norm > 0 ? norm : 1);  // keeps the mass from being singular
  const Eigen::ArrayXd centres = Eigen::VectorX<Scalar>(matrix.diagonal()).real();
  const Eigen::ArrayXd radii =
      (matrix.cwiseAbs() * Eigen::VectorXd::Ones(matrix.cols())).array() - centres.abs();
  const double bottom = (centres - radii).minCoeff();
  if (kind == "cholesky") {
    if (!ShiftedCholesky<Scalar>(matrix).affordable()) {
      throw InputError("the Cholesky factor would be too large; try --precondition diagonal");
    }
    return {centres - bottom + clearance, 2};
  }
  if (kind != "diagonal") return {{}, 2 * ((centres + radii).maxCoeff() - bottom)};
  Eigen::Index lowest = 0;
  const double least = centres.minCoeff(&lowest);
  const Eigen::ArrayXd masses =
      centres - least + std::max({radii[lowest], 1e-3 * std::abs(least), clearance});
  return {masses, 2 * ((centres + radii - bottom) / masses).maxCoeff()};
}

AnyMethod fixed(const auto& scheme) { return FixedStep{scheme.step, scheme}; }

class Program {
 public:
  Program(const CommandLine& flags, const Solver& solve)
      : flags_(flags),
        solve_(solve),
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
      matrix_ = read_hermitian_matrix(text, table_hints(flags), notes_);
    } else {
      title_ = "the paper's problem";
      matrix_ = Sparse<double>(paper_.emplace(-3, 8, flags.seed()).matrix.sparseView());
    }
    factor_ = std::visit(
        [&](auto& matrix) { return orient_and_scale(matrix, flags.has("--largest")); }, matrix_);
  }

  int run() {
    Progress progress;
    for (const std::string& method : methods_) pairs_.push_back(solve_with(method, progress));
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
  [[nodiscard]] AnyMethod method_named(const std::string& name, double curvature,
                                       bool plain) const {
    const double scale = std::abs(factor_);
    const double bound = curvature > 0 ? curvature : 1;
    const bool as_in_paper = paper_ && plain;
    if (name == "automatic")
      return ro::Automatic{.learn_mass = flags_.text("--precondition") != "none"};
    if (name == "gradient-descent") {
      if (flags_.has("--step")) {
        return fixed(ro::GradientDescent{flags_.real("--step", 0) / (plain ? scale : 1)});
      }
      if (!as_in_paper) {
        return fixed(ro::GradientDescent{0.9 * ro::GradientDescent::stability_limit(bound)});
      }
      return fixed(ro::GradientDescent{ro::gradient_descent_step(ro::gradient_descent_limit(
          paper_->eigenvalues.minCoeff(), paper_->eigenvalues.maxCoeff()))});
    }
    const double time = plain ? 1 / std::sqrt(scale) : 1;
    const double usual =
        as_in_paper ? paper_->step : 0.7 * ro::LieTrotter::stability_limit(bound) / time;
    const double step = flags_.real("--step", usual);
    const double damping = flags_.real("--damping", 0.1 / step);
    if (name == "lie-trotter") return fixed(ro::LieTrotter{step * time, damping / time});
    if (name == "leapfrog") return fixed(ro::Leapfrog{step * time, damping / time});
    return ro::Adaptive{.step = step * time, .damping = damping / time};
  }

  Eigenpair solve_with(const std::string& name, Progress& progress) const {
    std::string precondition = flags_.text("--precondition", "auto");
    // A change of mass would change what a fixed step means.
    if (precondition == "auto" && name != "automatic") precondition = "none";
    const double norm = std::visit([](const auto& matrix) { return longest_row(matrix); }, matrix_);
    const FixedMass mass = std::visit(
        [&](const auto& matrix) { return fixed_mass(matrix, precondition, norm); }, matrix_);
    EigenTask task{.matrix = matrix_,
                   .norm = norm,
                   .method = method_named(name, mass.curvature, precondition == "none"),
                   .precondition = precondition,
                   .masses = name == "automatic" ? Eigen::VectorXd() : mass.diagonal,
                   .tolerance = flags_.real("--tolerance", 1e-10),
                   .max_iterations = flags_.integer("--max-iterations", ro::Index{1'000'000}, 0),
                   .seed = flags_.seed(),
                   .q0 = paper_ ? paper_->q0 : Eigen::VectorXd(),
                   .p0 = paper_ ? paper_->p0 : Eigen::VectorXd(),
                   .traced = trace_ || plot_,
                   .progress = progress};
    solve_(task);
    Eigenpair pair = std::move(task.pair);
    const auto unscale = [&](auto& sample) {
      sample.value = sample.value / factor_ + 0.0;
      sample.residual /= std::abs(factor_);
    };
    unscale(pair);
    std::for_each(pair.trace.begin(), pair.trace.end(), unscale);
    return pair;
  }

  static Report describe(const Eigenpair& pair, double seconds) {
    return Report()
        .add("eigenvalue", pair.value)
        .add("residual", pair.residual)
        .add("preconditioner", pair.preconditioner)
        .add(pair.tally, seconds);
  }

  void print_comparison() const {
    const Eigen::VectorXd spectrum =
        Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(paper_->matrix).eigenvalues();
    const double exact = flags_.has("--largest") ? spectrum.maxCoeff() : spectrum.minCoeff();
    std::printf(
        "The paper's problem: d = 10, spectrum [%g, %g]. Errors are against Eigen's solver.\n\n",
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
  const Solver& solve_;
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

int run_eigen_program(int argc, char** argv, const Solver& solve) {
  return run_program(with_table_flags(usage()), argc, argv,
                     [&](const CommandLine& flags) { return Program(flags, solve).run(); });
}

}  // namespace support
