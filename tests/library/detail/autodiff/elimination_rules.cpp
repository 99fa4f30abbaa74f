// Products, and what rests on Cholesky's and Gauss's elimination.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("Elimination, at a random matrix and at the special ones") {
  const auto check = on_real_matrices;
  RULE("a * b", anywhere, a * plain(a) * a)
  RULE("a * b", anywhere,
       a.template triangularView<Lower>() * plain(a) + a.template selfadjointView<Upper>() * a)
  RULE("llt()", regular,
       a.llt().solve(plain(a)) + a.template selfadjointView<Upper>().llt().solve(a))
  RULE("llt()", anywhere, plain(a).llt().solve(a) + a.Identity(a.rows(), a.cols()).llt().solve(a))
  RULE("ldlt()", regular, a.ldlt().solve(plain(a).col(0)) + a.ldlt().vectorD().sum() * a.col(0))
  RULE("lu()", regular, a.lu().solve(plain(a)))
  RULE("lu()", anywhere, plain(a).lu().solve(a.col(0)))
  RULE("fullPivLu()", regular, a.fullPivLu().solve(plain(a)))
  RULE("triangularView<Lower>()", regular,
       a.template triangularView<Lower>().solve(plain(a)) +
           a.template triangularView<Eigen::UnitUpper>().solve(a))
  RULE("triangularView<Lower>()", anywhere,
       plain(a).template triangularView<Upper>().solve(a.col(1)))
  RULE("inverse()", regular, 2 * a.inverse())
  RULE("determinant()", anywhere,
       one(a.determinant() + a.lu().determinant() + a.fullPivLu().determinant()))
  RULE("matrixL()", regular,
       a.llt().matrixL().toDenseMatrix() +
           a.template selfadjointView<Upper>().llt().matrixU().toDenseMatrix())
}

TEST_CASE("A Cholesky factor of several blocks, and a sparse solve of zero") {
  const auto log_determinant = [](const auto& a) {
    return 2 * a.llt().matrixLLT().diagonal().array().log().sum();
  };
  const MatrixXd a = places(60)[0].selfadjointView<Lower>();
  MatrixXd gradient;
  ro::autodiff(log_determinant)(a, gradient);
  CHECK((gradient + gradient.transpose() - 2 * a.inverse()).norm() < 1e-13);

  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor(
      second_difference(5).sparseView());
  VectorXd slopes;
  ro::autodiff([&](const auto& q) { return factor.solve(q).eval()[0]; })(VectorXd::Zero(5).eval(),
                                                                         slopes);
  CHECK((slopes - vec({5, 4, 3, 2, 1}) / 6).norm() < 1e-14);
}

TEST_CASE("Full pivoting at deficient ranks") {
  check_deficient_ranks([]<class M>(const M& a) { return with_threshold<Eigen::FullPivLU<M>>(a); });
}
