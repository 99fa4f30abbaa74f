#include "support/program/modes_program.hpp"

#include "support/problems/cholesky.hpp"
#include "support/program/output_file.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"

namespace support {
namespace {

using Complex = std::complex<double>;

Usage modes_usage() {
  return with_table_flags(
      {"lowest_modes",
       "STIFFNESS_FILE",
       "The lowest eigenpairs of K x = lambda M x, by minimising trace X'KX over X'MX = I.\n"
       "The files are Matrix Market or delimited text; - is the standard input. Without a file, a "
       "bar\n"
       "of 200 finite elements with fixed ends, whose eigenvalues are near (k pi)^2.",
       {{"--mass", "FILE", "M, symmetric or Hermitian positive definite (default: the identity)"},
        {"--count", "K", "how many (default 6, or all if there are fewer)"},
        {"--largest", "", "the largest ones, in falling order"},
        {"--tolerance", "T",
         "stop at |Kx - lambda Mx| <= T |lambda| |Mx|, or at rounding (default 1e-9)"},
        {"--output", "F", "write one mode a column, with X'MX = I"}}});
}

Sparse<double> tridiagonal(Eigen::Index n, double diagonal, double beside) {
  Sparse<double> matrix(n, n);
  matrix.reserve(Eigen::VectorXi::Constant(n, 3));
  for (Eigen::Index i = 0; i < n; ++i) {
    matrix.insert(i, i) = diagonal;
    if (i > 0 && beside != 0) matrix.insert(i, i - 1) = matrix.insert(i - 1, i) = beside;
  }
  matrix.makeCompressed();
  return matrix;
}

struct Pencil {
  HermitianMatrix stiffness, mass;
  std::string mass_name = "the mass matrix";
  Notes notes;
};

Eigen::Index order_of(const HermitianMatrix& matrix) {
  return std::visit([](const auto& m) { return m.rows(); }, matrix);
}

Pencil pencil_for(const CommandLine& flags) {
  Pencil pencil;
  const auto read = [&](const std::string& path) {
    const Text text = Text::read(path);
    Notes notes;
    HermitianMatrix matrix = read_hermitian_matrix(text, table_hints(flags), notes);
    for (const std::string& note : notes) pencil.notes.push_back(text.name() + ": " + note);
    return matrix;
  };
  if (flags.operand()) {
    pencil.stiffness = read(*flags.operand());
    pencil.mass = tridiagonal(order_of(pencil.stiffness), 1, 0);
  } else {
    constexpr int elements = 200;
    pencil.stiffness = tridiagonal(elements - 1, 2 * elements, -elements);
    pencil.mass = tridiagonal(elements - 1, 4.0 / (6 * elements), 1.0 / (6 * elements));
  }
  if (flags.has("--mass")) {
    pencil.mass = read(flags.text("--mass"));
    pencil.mass_name += " M in " + printable(flags.text("--mass"));
  }
  if (order_of(pencil.mass) != order_of(pencil.stiffness)) {
    throw InputError(
        "the sizes differ: " + pencil.mass_name + " has " + std::to_string(order_of(pencil.mass)) +
        " rows, but the stiffness matrix has " + std::to_string(order_of(pencil.stiffness)));
  }
  return pencil;
}

Sparse<Complex> as_complex(const HermitianMatrix& matrix) {
  return std::visit([](const auto& m) -> Sparse<Complex> { return m.template cast<Complex>(); },
                    matrix);
}

template <class Scalar>
int solve_and_report(Sparse<Scalar> stiffness, Sparse<Scalar> mass, const Pencil& pencil,
                     ModesSolver<Scalar> solve, const CommandLine& flags) {
  const OutputFile output(flags, "--output");
  const Eigen::Index n = stiffness.rows();
  const Eigen::Index count = flags.integer("--count", std::min<Eigen::Index>(6, n), 1);
  if (count > n) {
    throw InputError("--count is " + std::to_string(count) + ", but the matrix has only " +
                     std::to_string(n) + " rows");
  }
  const double k_factor = orient_and_scale(stiffness, flags.has("--largest"));
  const double m_factor = orient_and_scale(mass, false);
  if (ShiftedCholesky<Scalar> factor(mass); factor.affordable() && !factor.factor(0)) {
    throw InputError(pencil.mass_name + " is not positive definite");
  }

  Progress progress;
  ModesTask<Scalar> task{{stiffness, mass, count, flags.real("--tolerance", 1e-9)},
                         std::mt19937_64(flags.seed()),
                         progress};
  const auto result = solve(task);
  const Modes<Scalar> modes = task.modes_in(result.point);
  Tally tally;
  tally.add(result);
  // The run's own floor of rounding, which it measures, may lie somewhat above our estimate of it.
  constexpr double near_the_floor = 64;
  if (tally.converged && modes.excess > near_the_floor) {
    tally.fail("stalled", "Rounding ended the run before the residuals met the tolerance.");
  } else if (tally.converged) {
    tally.message = "Each residual meets the tolerance, or is at rounding level.";
  }
  const Eigen::VectorXd values = (modes.values * m_factor / k_factor).array() + 0.0;
  const Eigen::VectorXd residuals = modes.residuals * m_factor / std::abs(k_factor);
  if (!values.allFinite()) throw InputError("the eigenvalues are beyond the range of double");
  const int status = Report()
                         .add("eigenvalues", std::vector<double>(values.begin(), values.end()))
                         .add("residuals", std::vector<double>(residuals.begin(), residuals.end()))
                         .add(tally, progress.finish())
                         .add("notes", pencil.notes)
                         .print(flags);
  if (output)
    output.write(csv_vectors(modes.vectors * std::sqrt(m_factor), std::is_same_v<Scalar, Complex>));
  return status;
}

}  // namespace

int run_modes_program(int argc, char** argv, ModesSolver<double> real,
                      ModesSolver<Complex> complex) {
  return run_program(modes_usage(), argc, argv, [=](const CommandLine& flags) {
    Pencil pencil = pencil_for(flags);
    if (pencil.stiffness.index() + pencil.mass.index() > 0) {
      return solve_and_report(as_complex(pencil.stiffness), as_complex(pencil.mass), pencil,
                              complex, flags);
    }
    return solve_and_report(std::get<0>(std::move(pencil.stiffness)),
                            std::get<0>(std::move(pencil.mass)), pencil, real, flags);
  });
}

}  // namespace support
