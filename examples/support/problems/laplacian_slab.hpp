// The seven-point Laplacian on a cube of side^3 points with zero boundary values, cut into slabs of
// planes, one for each MPI rank. No matrix is stored.
#pragma once

#include <mpi.h>

#include <Eigen/Core>
#include <cmath>
#include <numbers>

#include "support/problems/sparse_product.hpp"

namespace support {

class LaplacianSlab {
  using Index = Eigen::Index;

 public:
  LaplacianSlab(MPI_Comm communicator, Index side)
      : communicator_(communicator),
        side_(side),
        below_(Eigen::VectorXd::Zero(side * side)),
        above_(below_) {
    int rank = 0, ranks = 0;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &ranks);
    // If there are more ranks than planes, it is the last ranks that hold none.
    planes_ = side / ranks + (rank < side % ranks ? 1 : 0);
    if (planes_ > 0 && rank > 0) lower_ = rank - 1;
    if (rank + 1 < ranks && rank + 1 < side) upper_ = rank + 1;
  }

  [[nodiscard]] Index local_rows() const { return planes_ * side_ * side_; }

  [[nodiscard]] double smallest_eigenvalue() const {
    return 12 * std::pow(std::sin(std::numbers::pi / (2 * static_cast<double>(side_ + 1))), 2);
  }

  /// Writes this rank's rows of 2 A q, and returns its share of q'Aq.
  double operator()(const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    if (planes_ == 0) return 0;
    const Index area = side_ * side_;
    exchange(q.data(), lower_, above_, upper_);
    exchange(q.data() + q.size() - area, upper_, below_, lower_);
    Eigen::VectorXd shares(planes_);
    for_each_row(planes_, q.size(), [&](Index k) {
      const auto plane = [&](const double* data) {
        return Eigen::ArrayXXd::Map(data, side_, side_);
      };
      const double* const here = q.data() + k * area;
      const auto x = plane(here);
      auto y = Eigen::ArrayXXd::Map(gradient.data() + k * area, side_, side_);
      y = 12 * x - 2 * (plane(k == 0 ? below_.data() : here - area) +
                        plane(k == planes_ - 1 ? above_.data() : here + area));
      y.topRows(side_ - 1) -= 2 * x.bottomRows(side_ - 1);
      y.bottomRows(side_ - 1) -= 2 * x.topRows(side_ - 1);
      y.leftCols(side_ - 1) -= 2 * x.rightCols(side_ - 1);
      y.rightCols(side_ - 1) -= 2 * x.leftCols(side_ - 1);
      shares[k] = (x * y).sum() / 2;
    });
    return shares.sum();
  }

 private:
  void exchange(const double* plane, int to, Eigen::VectorXd& halo, int from) const {
    const auto count = static_cast<int>(halo.size());
    MPI_Sendrecv(plane, count, MPI_DOUBLE, to, 0, halo.data(), count, MPI_DOUBLE, from, 0,
                 communicator_, MPI_STATUS_IGNORE);
  }

  MPI_Comm communicator_;
  Index side_, planes_ = 0;
  int lower_ = MPI_PROC_NULL, upper_ = MPI_PROC_NULL;
  Eigen::VectorXd below_, above_;  ///< the neighbours' planes; zero at the boundary
};

}  // namespace support
