#include "spectra_peer.hpp"

#include <Spectra/SymEigsSolver.h>

#include <Eigen/SparseCholesky>

namespace benchmark {
namespace {

struct Operator {
  using Scalar = double;
  Index size;
  const Product& product;

  [[nodiscard]] Index rows() const { return size; }
  [[nodiscard]] Index cols() const { return size; }
  void perform_op(const double* x, double* y) const { product(x, y); }
};

/// Returns the number of products.
Index lanczos(const Product& product, const Eigen::VectorXd& start, Index count, Index vectors,
              double tolerance, Spectra::SortRule end, Eigen::MatrixXd& found) {
  Operator op{start.size(), product};
  vectors = std::min(vectors, start.size());
  Spectra::SymEigsSolver<Operator> solver(op, count, vectors);
  solver.init(start.data());
  solver.compute(end, 2 * budget / vectors, tolerance);
  found = solver.eigenvectors();
  return solver.num_operations();
}

void judge_finish(Finish& finish, const Eigen::MatrixXd& found, Index count, const Judge& judge) {
  std::tie(finish.residual, finish.value) =
      found.cols() == count ? judge(found) : std::pair<double, double>(INFINITY, INFINITY);
}

}  // namespace

Finish race_spectra(const Product& product, const Eigen::VectorXd& start, double relative_tolerance,
                    const Judge& judge) {
  std::vector<Finish> finishes;
  for (const Index vectors : {20, 40}) {
    Finish finish{"Spectra"};
    Eigen::MatrixXd found;
    finish.seconds = best_time([&] {
      finish.evaluations = lanczos(product, start, 1, vectors, relative_tolerance,
                                   Spectra::SortRule::SmallestAlge, found);
    });
    judge_finish(finish, found, 1, judge);
    finishes.push_back(finish);
  }
  return best_of(finishes);
}

Finish race_shift_and_invert(const support::Sparse<double>& matrix, double shift, Index count,
                             const Eigen::VectorXd& start, const Judge& judge) {
  const Eigen::SparseMatrix<double> columns = matrix;
  Eigen::SparseMatrix<double> identity(matrix.rows(), matrix.cols());
  identity.setIdentity();
  std::vector<Finish> finishes;
  for (const Index vectors : {2 * count + 8, 4 * count + 16}) {
    Finish finish{"shift-and-invert", 0, 0, INFINITY};
    for (int digits = 6; digits <= 15 && finish.residual > 1; digits += 3) {
      Eigen::MatrixXd found;
      finish.seconds = best_time([&] {
        const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor(columns - shift * identity);
        const Product solve = [&](const double* x, double* y) {
          Eigen::VectorXd::Map(y, start.size()) =
              factor.solve(Eigen::VectorXd::Map(x, start.size()));
        };
        finish.evaluations = lanczos(solve, start, count, vectors, std::pow(0.1, digits),
                                     Spectra::SortRule::LargestAlge, found);
      });
      judge_finish(finish, found, count, judge);
    }
    finishes.push_back(finish);
  }
  return best_of(finishes);
}

}  // namespace benchmark
