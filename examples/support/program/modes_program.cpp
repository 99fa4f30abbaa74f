#include "support/program/modes_program.hpp"

#include "support/program/output_file.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"
#include "support/reading/hermitian_matrix.hpp"

namespace support {
namespace {

using Complex = std::complex<double>;

Usage modes_usage() {
  return with_matrix_flags(
      {"lowest_modes",
       "STIFFNESS_FILE",
       "The lowest eigenpairs of K x = lambda M x, by minimising trace X'KX over X'MX = I.\n"
       "The files are Matrix Market, triplets or tables; - is the standard input. Without a file,\n"
       "a bar of 200 finite elements with fixed ends, whose eigenvalues are near (k pi)^2.",
       {{"--mass", "FILE", "M, positive definite or semidefinite (default: the identity)"},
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
  double k_factor = 1, m_factor = 1;  ///< by which they have been scaled
};

Eigen::Index order_of(const HermitianMatrix& matrix) {
  return std::visit([](const auto& m) { return m.rows(); }, matrix);
}

Pencil pencil_for(const CommandLine& flags) {
  Pencil pencil;
  Numbering numbering;
  const auto read = [&](const std::string& path) {
    const Text text = Text::read(path);
    Notes notes;
    HermitianMatrix matrix = read_hermitian_matrix(text, table_hints(flags), numbering, notes);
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
  pencil.k_factor = orient_and_scale(pencil.stiffness, flags.has("--largest"));
  pencil.m_factor = orient_and_scale(pencil.mass, false);
  return pencil;
}

Sparse<Complex> as_complex(const HermitianMatrix& matrix) {
  return std::visit([](const auto& m) -> Sparse<Complex> { return m.template cast<Complex>(); },
                    matrix);
}

/// Of the finite modes, of which there are as many as M has rank.
template <class Scalar>
Eigen::Index count_for(const CommandLine& flags, const Sparse<Scalar>& mass,
                       const std::string& mass_name) {
  constexpr Eigen::Index usual = 6;
  const Eigen::Index asked = flags.integer("--count", usual, 1);
  const Eigen::Index rank = rank_up_to(asked, mass);
  const bool massless = (Eigen::VectorX<Scalar>(mass.diagonal()).real().array() == 0).any();
  if (flags.has("--count") && asked > mass.rows()) {
    throw InputError("--count is " + std::to_string(asked) + ", but the matrix has only " +
                     std::to_string(mass.rows()) + " rows");
  }
  if (rank == 0) throw InputError(mass_name + " is not positive definite or semidefinite, or is 0");
  if (flags.has("--count") && asked > rank) {
    throw InputError("--count is " + std::to_string(asked) + ", but " + mass_name +
                     " leaves only " + counted(static_cast<std::size_t>(rank), "finite mode"));
  }
  if (flags.has("--largest") && (massless || rank < std::min(asked, mass.rows())))
    throw InputError(mass_name + " is not positive definite, so the largest modes are infinite");
  return rank;
}

template <class Scalar>
int solve_and_report(const Sparse<Scalar>& stiffness, const Sparse<Scalar>& mass,
                     const Pencil& pencil, FindModes<Scalar> find, const CommandLine& flags) {
  const OutputFile output(flags, "--output");
  const Eigen::Index count = count_for(flags, mass, pencil.mass_name);
  const double tolerance = flags.real("--tolerance", 1e-9);
  Progress progress;
  Tally tally;
  Modes<Scalar> modes;
  try {
    const auto found = find(stiffness, mass, count, tolerance, flags.seed(), std::ref(progress));
    modes = found.first;
    tally.add(found.second);
  } catch (const std::invalid_argument& error) {
    // The manifold has factored M to test it, and knows it as B.
    if (std::string_view(error.what()).find("B is not positive") == std::string_view::npos) throw;
    throw InputError(pencil.mass_name + " is not positive definite or semidefinite");
  }
  // A frame that spans all the modes cannot move, but has them right.
  tally.converged = tally.converged || (modes.excess <= 1 && !Progress::interrupted());
  if (tally.converged) tally.status = "converged";
  const Eigen::ArrayXd shares = modes.residuals.array() / modes.values.array().abs();
  tally.judge_residual((modes.residuals.array() > 0).select(shares, 0).maxCoeff(), tolerance,
                       modes.excess);
  const double k_factor = pencil.k_factor;
  const double m_factor = pencil.m_factor;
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

int run_modes_program(int argc, char** argv, FindModes<double> real, FindModes<Complex> complex) {
  return run_program(modes_usage(), argc, argv, [=](const CommandLine& flags) {
    const Pencil pencil = pencil_for(flags);
    if (pencil.stiffness.index() + pencil.mass.index() > 0) {
      return solve_and_report(as_complex(pencil.stiffness), as_complex(pencil.mass), pencil,
                              complex, flags);
    }
    return solve_and_report(std::get<0>(pencil.stiffness), std::get<0>(pencil.mass), pencil, real,
                            flags);
  });
}

}  // namespace support
