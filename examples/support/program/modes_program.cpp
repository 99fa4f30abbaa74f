#include "support/program/modes_program.hpp"

#include <rattleopt/tools/eigen_residual.hpp>

#include "support/program/output_file.hpp"
#include "support/program/report.hpp"
#include "support/program/table_flags.hpp"
#include "support/reading/hermitian_matrix.hpp"
#include "support/reading/numbers.hpp"

namespace support {
namespace {

using Complex = std::complex<double>;

constexpr const char* buckling =
    ". For buckling, K x = lambda G x with an indefinite G, exchange the two: give G as the matrix "
    "and K as --mass, with --largest. The load factors are the reciprocals of the eigenvalues";

Usage modes_usage() {
  return with_matrix_flags(
      {"lowest_modes",
       "STIFFNESS_FILE",
       "The lowest eigenpairs of K x = lambda M x, by minimising trace X'KX over X'MX = I.\n"
       "The files are Matrix Market, triplets or tables; - is the standard input. Without a file,\n"
       "a bar of 200 finite elements with fixed ends, whose eigenvalues are near (k pi)^2.",
       {{"--mass", "FILE",
         "M, positive semidefinite, or its diagonal as a column (default: the identity)"},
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
  Rounding k_rounding, m_rounding;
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
  const auto read = [&](const std::string& path, HermitianMatrix& matrix, Rounding& rounding) {
    const Text text = Text::read(path, matrix_formats);
    Notes notes;
    MatrixFile file = read_hermitian_matrix(text, table_hints(flags), numbering, notes);
    for (const std::string& note : notes) pencil.notes.push_back(text.name() + ": " + note);
    rounding = file.rounding;
    std::visit([&]<class Read>(Read& found) { matrix.emplace<Read>().swap(found); }, file.matrix);
  };
  if (flags.operand()) {
    read(*flags.operand(), pencil.stiffness, pencil.k_rounding);
    pencil.mass = tridiagonal(order_of(pencil.stiffness), 1, 0);
  } else {
    constexpr int elements = 200;
    pencil.stiffness = tridiagonal(elements - 1, 2 * elements, -elements);
    pencil.mass = tridiagonal(elements - 1, 4.0 / (6 * elements), 1.0 / (6 * elements));
  }
  if (flags.has("--mass")) {
    read(flags.text("--mass"), pencil.mass, pencil.m_rounding);
    pencil.mass_name += " M in " + printable(flags.text("--mass"));
  }
  if (order_of(pencil.mass) != order_of(pencil.stiffness))
    throw InputError(
        "the sizes differ: " + pencil.mass_name + " has " + std::to_string(order_of(pencil.mass)) +
        " rows, but the stiffness matrix has " + std::to_string(order_of(pencil.stiffness)));
  pencil.k_factor = orient_and_scale(pencil.stiffness, flags.has("--largest"));
  pencil.m_factor = orient_and_scale(pencil.mass, false);
  pencil.m_rounding.absolute *= pencil.m_factor;
  return pencil;
}

Sparse<Complex> as_complex(const HermitianMatrix& matrix) {
  return std::visit([](const auto& m) -> Sparse<Complex> { return m.template cast<Complex>(); },
                    matrix);
}

/// Of the finite modes, of which there are as many as M has rank.
template <class Scalar>
Eigen::Index count_for(const CommandLine& flags, const Sparse<Scalar>& mass,
                       const std::string& mass_name, double error) {
  constexpr Eigen::Index usual = 6;
  const Eigen::Index asked = flags.integer("--count", usual, 1);
  const Eigen::Index rank = rank_up_to(asked, mass, error);
  const bool massless = (diagonal_of(mass).array() == 0).any();
  if (flags.has("--count") && asked > mass.rows())
    throw InputError("--count is " + std::to_string(asked) + ", but the matrix has only " +
                     std::to_string(mass.rows()) + " rows");
  if (rank == 0)
    throw InputError(mass_name + " is not positive definite or semidefinite, or is 0" + buckling);
  if (flags.has("--count") && asked > rank)
    throw InputError("--count is " + std::to_string(asked) + ", but " + mass_name +
                     " leaves only " + counted(static_cast<std::size_t>(rank), "finite mode"));
  if (flags.has("--largest") && (massless || rank < std::min(asked, mass.rows())))
    throw InputError(mass_name + " is not positive definite, so the largest modes are infinite");
  return rank;
}

template <class Scalar>
class ModesRun {
 public:
  ModesRun(const Sparse<Scalar>& k, const Sparse<Scalar>& m, const Pencil& pencil,
           FindModes<Scalar> find, const CommandLine& flags)
      : k_(k), m_(m), pencil_(pencil), find_(find), flags_(flags), notes_(pencil.notes) {}

  int solve_and_report() {
    const OutputFile output(flags_, "--output");
    constexpr Eigen::Index slow_to_factor = 500'000;  // entries, from which that can take seconds
    if (k_.nonZeros() > slow_to_factor)
      progress_.announce("Factoring " + std::to_string(k_.rows()) + " unknowns with " +
                         solver_name);
    std::string refusal = solve(m_, 0);
    if (!refusal.empty() && pencil_.m_rounding.digits > 0) refusal = solve_with_rounded_mass();
    // The manifold has factored the mass to test it, and knows it as B.
    if (refusal.find("B is not positive") != std::string::npos)
      throw InputError(pencil_.mass_name + " is not positive definite or semidefinite" + buckling);
    if (!Progress::interrupted() && (!refusal.empty() || !tally_.converged || masses_cancel()))
      refuse_shared_null_vectors();
    if (!refusal.empty()) throw InputError(refusal);

    const double k_factor = pencil_.k_factor, m_factor = pencil_.m_factor;
    const Eigen::VectorXd values = (modes_.values * m_factor / k_factor).array() + 0.0;
    const Eigen::VectorXd residuals = modes_.residuals * m_factor / std::abs(k_factor);
    if (!values.allFinite()) throw InputError("the eigenvalues are beyond the range of double");
    const int status =
        Report()
            .add("eigenvalues", std::vector<double>(values.begin(), values.end()))
            .add("residuals", std::vector<double>(residuals.begin(), residuals.end()))
            .add_factor(tally_)
            .add(tally_, progress_.finish())
            .add("notes", notes_)
            .print(flags_);
    if (output)
      output.write(
          csv_vectors(modes_.vectors * std::sqrt(m_factor), std::is_same_v<Scalar, Complex>));
    return status;
  }

 private:
  /// With `mass` in place of M, whose entries are out by the share `error`. Returns the library's
  /// refusal, if there is one.
  std::string solve(const Sparse<Scalar>& mass, double error) {
    const Eigen::Index count = count_for(flags_, m_, pencil_.mass_name, error);
    const double tolerance = flags_.real("--tolerance", 1e-9);
    try {
      const auto result = find_(
          k_, mass,
          {count, tolerance, flags_.seed(), stages_for(count, k_, m_, error), std::ref(progress_)});
      modes_ = rattleopt::EigenResidual(k_, mass, tolerance, count).eigenpairs(result.point);
      tally_.add(result);
    } catch (const std::invalid_argument& refusal) {
      return refusal.what();
    }
    // A basis that spans all the modes cannot move, but has them right.
    tally_.converged = tally_.converged || (modes_.excess <= 1 && !Progress::interrupted());
    if (tally_.converged) tally_.status = "converged";
    const Eigen::ArrayXd shares = modes_.residuals.array() / modes_.values.array().abs();
    tally_.judge_residual((modes_.residuals.array() > 0).select(shares, 0).maxCoeff(), tolerance,
                          modes_.excess);
    return "";
  }

  /// A semidefinite M turns indefinite when it is written to a few digits. By Gershgorin's theorem
  /// it is semidefinite again once each diagonal entry is raised by the rounding of its row.
  std::string solve_with_rounded_mass() {
    const Rounding& rounding = pencil_.m_rounding;
    Eigen::VectorXd lift = Eigen::VectorXd::Zero(m_.rows());
    for_each_entry(m_, [&](std::size_t i, std::size_t /*j*/, Scalar entry) {
      lift[static_cast<Eigen::Index>(i)] += rounding.of(std::abs(entry)) / 2;
    });
    if (std::string refusal = solve(shifted(m_, lift), rounding.share()); !refusal.empty())
      return refusal;
    // The Rayleigh quotients with M itself are right to the square of the lift.
    const Eigen::VectorXd masses = 1 - (modes_.vectors.cwiseAbs2().transpose() * lift).array();
    modes_.values = modes_.values.cwiseQuotient(masses);
    notes_.push_back("M is semidefinite only to the " + std::to_string(rounding.digits) +
                     " digits with which it was written, so the vectors and residuals are those "
                     "of M with its diagonal raised by that rounding.");
    return "";
  }

  /// Whether some x'Mx, which is 1, is the small rest of large terms, as next to a null vector.
  [[nodiscard]] bool masses_cancel() const {
    constexpr double most_cancelling = 1e3;  // the highest mode of a solid element has about 30
    return !((modes_.vectors.cwiseAbs2().transpose() * diagonal_of(m_)).maxCoeff() <
             most_cancelling);
  }

  /// It takes a factor or two, so it is asked only of a run that looks wrong.
  void refuse_shared_null_vectors() const {
    constexpr double assembly = 1e-13;  // the rounding of sums of element matrices
    const double error =
        std::max({assembly, pencil_.k_rounding.share(), pencil_.m_rounding.share()});
    if (!share_a_null_vector(k_, m_, error)) return;
    throw InputError("the stiffness matrix and " + pencil_.mass_name +
                     " share null vectors, to within " + format(error, 1) +
                     " of their entries, and any number is an eigenvalue of those. Reduced "
                     "integration leaves such hourglass modes: integrate fully, lump the mass, "
                     "or hold them");
  }

  const Sparse<Scalar>&k_, &m_;
  const Pencil& pencil_;
  FindModes<Scalar> find_;
  const CommandLine& flags_;
  Notes notes_;
  Progress progress_;
  Tally tally_;
  rattleopt::Eigenpairs<Scalar> modes_;
};

}  // namespace

int run_modes_program(int argc, char** argv, FindModes<double> real, FindModes<Complex> complex) {
  return run_program(modes_usage(), argc, argv, [=](const CommandLine& flags) {
    const Pencil pencil = pencil_for(flags);
    if (pencil.stiffness.index() + pencil.mass.index() > 0)
      return ModesRun(as_complex(pencil.stiffness), as_complex(pencil.mass), pencil, complex, flags)
          .solve_and_report();
    return ModesRun(std::get<0>(pencil.stiffness), std::get<0>(pencil.mass), pencil, real, flags)
        .solve_and_report();
  });
}

}  // namespace support
