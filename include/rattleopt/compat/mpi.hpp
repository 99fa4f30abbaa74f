// Points split by rows over an MPI communicator. The umbrella header does not include this one.
//
// Every rank calls `minimize` with its own rows. Its cost writes those rows of the gradient, and
// returns its share of f: the library adds the shares.
#pragma once

#include <mpi.h>

#include "rattleopt/manifolds/oblique.hpp"
#include "rattleopt/manifolds/sphere.hpp"
#include "rattleopt/manifolds/stiefel.hpp"

namespace rattleopt {
namespace detail {

class MpiRanks {
 public:
  explicit MpiRanks(MPI_Comm communicator) : communicator_(communicator) {}

  template <std::floating_point Real>
  void sum(std::span<Real> sums) const {
    MPI_Datatype type = MPI_LONG_DOUBLE;
    if constexpr (std::same_as<Real, float>) type = MPI_FLOAT;
    if constexpr (std::same_as<Real, double>) type = MPI_DOUBLE;
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), type, MPI_SUM,
                  communicator_);
  }

  [[nodiscard]] int rank() const {
    int rank = 0;
    MPI_Comm_rank(communicator_, &rank);
    return rank;
  }

 private:
  MPI_Comm communicator_;
};

}  // namespace detail

/// A `Sphere` whose points are split by rows over MPI ranks.
///
/// @param communicator The ranks, all of which must call `minimize`.
/// @param local_rows The entries that this rank holds, which may be none.
template <Number Scalar = double>
Sphere<Scalar, Eigen::Dynamic, detail::MpiRanks> distributed_sphere(MPI_Comm communicator,
                                                                    Index local_rows) {
  return Sphere<Scalar, Eigen::Dynamic, detail::MpiRanks>(local_rows,
                                                          detail::MpiRanks(communicator));
}

/// A `Stiefel` manifold whose points are split by rows over MPI ranks. The call is collective.
///
/// @param communicator The ranks, all of which must call `minimize`.
/// @param local_rows The rows that this rank holds, which may be none.
/// @param k The number of orthonormal columns.
/// @throws std::invalid_argument if k is less than 1, or more than the rows of all ranks.
template <Number Scalar = double>
Stiefel<Scalar, Eigen::Dynamic, Eigen::Dynamic, detail::MpiRanks> distributed_stiefel(
    MPI_Comm communicator, Index local_rows, Index k) {
  return Stiefel<Scalar, Eigen::Dynamic, Eigen::Dynamic, detail::MpiRanks>(
      local_rows, k, detail::MpiRanks(communicator));
}

/// An `Oblique` manifold whose points are split by rows over MPI ranks.
///
/// @param communicator The ranks, all of which must call `minimize`.
/// @param local_rows The rows that this rank holds, which may be none.
/// @param count The number of unit columns.
template <Number Scalar = double>
Oblique<Scalar, Eigen::Dynamic, Eigen::Dynamic, detail::MpiRanks> distributed_oblique(
    MPI_Comm communicator, Index local_rows, Index count) {
  return Oblique<Scalar, Eigen::Dynamic, Eigen::Dynamic, detail::MpiRanks>(
      local_rows, count, detail::MpiRanks(communicator));
}

}  // namespace rattleopt
