// The smallest eigenvalue of a matrix-free 3-d Laplacian, with the vector split over MPI ranks:
//   mpirun -n 2 mpi_laplacian 100
#include <iostream>
#include <random>
#include <rattleopt/compat/mpi.hpp>
#include <rattleopt/minimize.hpp>
#include <sstream>

#include "support/problems/laplacian_slab.hpp"
#include "support/program/progress.hpp"
#include "support/program/report.hpp"
#include "support/reading/text.hpp"

namespace ro = rattleopt;

namespace {

int run(const support::CommandLine& flags) {
  const long long side = support::integer_argument("SIDE", flags.operand().value_or("32"), 1);
  if (side > 40'000) throw support::InputError("SIDE must be at most 40000");

  // Each rank's cost exchanges halos, writes its rows of the gradient, and returns its share of f.
  support::LaplacianSlab cost(MPI_COMM_WORLD, side);
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, cost.local_rows());
  std::mt19937_64 random(flags.seed());
  support::Progress progress;
  const auto result = ro::minimize(sphere, cost, sphere.random_point(random), {}, {}, progress);

  support::Tally tally;
  tally.add(result);
  return support::Report()
      .add("eigenvalue", result.value)
      .add("exact", cost.smallest_eigenvalue())
      .add("residual", result.gradient_norm / 2)
      .add(tally, progress.finish())
      .print(flags);
}

}  // namespace

int main(int argc, char** argv) {
  int threading = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  // Every rank has the same result, so one speaks for all.
  std::ostringstream unheard;
  std::streambuf* const output = rank == 0 ? std::cout.rdbuf() : std::cout.rdbuf(unheard.rdbuf());
  const int status = support::run_program(
      {"mpi_laplacian",
       "SIDE",
       "The smallest eigenvalue of the Laplacian on SIDE^3 points (default 32).",
       {}},
      argc, argv, run);
  std::cout.rdbuf(output);
  // A rank that fails alone must not leave the others waiting.
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (status == 2 && ranks > 1) MPI_Abort(MPI_COMM_WORLD, status);
  MPI_Finalize();
  return status;
}
