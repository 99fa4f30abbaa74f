// Sparse Cholesky factors of A - shift I, with their cost known beforehand.
#pragma once

#include <rattleopt/algebra/cholesky.hpp>

namespace support {

template <class Scalar>
class ShiftedCholesky {
 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  /// `matrix` is Hermitian, with both triangles stored.
  explicit ShiftedCholesky(const Matrix& matrix)
      : matrix_(matrix), affordable_(cholesky_.analyze(matrix_).affordable()) {}

  [[nodiscard]] bool affordable() const { return affordable_; }
  /// False unless `shift` lies below the whole spectrum.
  bool factor(double shift) { return factor(Eigen::VectorXd::Constant(matrix_.rows(), shift)); }
  /// The same with a shift for each row.
  bool factor(const Eigen::VectorXd& shifts) { return cholesky_.factor(matrix_, -shifts); }
  void solve(Eigen::MatrixX<Scalar>& columns) const { cholesky_.solve(columns); }

 private:
  Matrix matrix_;
  rattleopt::detail::Cholesky<Matrix> cholesky_;
  bool affordable_;
};

}  // namespace support
