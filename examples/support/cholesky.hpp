// Sparse Cholesky factors of A - shift I, with their price known before it is paid.
#pragma once

#include <Eigen/SparseCholesky>
#include <optional>
#include <utility>

namespace support {

template <class Scalar>
class ShiftedCholesky {
 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;
  using Solver = Eigen::SimplicialLLT<Matrix>;

  /// `matrix` is Hermitian, with both triangles stored.
  explicit ShiftedCholesky(const Matrix& matrix) : identity_(matrix.rows(), matrix.cols()) {
    identity_.setIdentity();
    matrix_ = matrix + Scalar(0) * identity_;  // the ordering needs a stored diagonal
    count_fill();
  }

  /// The factor takes at most about 600 MB and a minute.
  [[nodiscard]] bool affordable() const { return entries_ <= most_entries && work_ <= most_work; }
  /// The multiplications of one factorisation, and the entries of the factor.
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] double entries() const { return entries_; }

  /// False unless `shift` lies below the whole spectrum.
  bool factor(double shift) {
    if (!solver_) solver_.emplace().analyzePattern(matrix_);
    solver_->factorize(matrix_ - Scalar(shift) * identity_);
    return solver_->info() == Eigen::Success;
  }
  [[nodiscard]] const Solver& solver() const { return solver_.value(); }

 private:
  static constexpr double most_entries = 5e7;
  static constexpr double most_work = 1e11;

  /// Row k of the factor is the part of the elimination tree that row k of the matrix reaches.
  void count_fill() {
    Eigen::PermutationMatrix<Eigen::Dynamic> inverse_order;
    Eigen::AMDOrdering<int>()(matrix_, inverse_order);
    const Eigen::PermutationMatrix<Eigen::Dynamic> order = inverse_order.inverse();
    const Eigen::Index n = matrix_.rows();
    Eigen::VectorXi parent = Eigen::VectorXi::Constant(n, -1);
    Eigen::VectorXi visited = parent;
    Eigen::VectorXd heights = Eigen::VectorXd::Zero(n);
    for (int k = 0; k < n && affordable(); ++k) {
      visited[k] = k;
      entries_ += 1;
      for (typename Matrix::InnerIterator it(matrix_, inverse_order.indices()[k]); it; ++it) {
        for (int i = order.indices()[it.row()]; i < k && visited[i] != k; i = parent[i]) {
          if (parent[i] < 0) parent[i] = k;
          visited[i] = k;
          entries_ += 1;
          work_ += ++heights[i];
        }
      }
    }
  }

  Matrix matrix_, identity_;
  std::optional<Solver> solver_;
  double entries_ = 0;
  double work_ = 0;
};

}  // namespace support
