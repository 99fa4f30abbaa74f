// Eigenvalues, and functions of a matrix.
#include <unsupported/Eigen/MatrixFunctions>

#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("Eigenvalues, at a random matrix and at the special ones", "[matrix_rules]") {
  const auto check = on_real_matrices;
  RULE("eigenvalues()", distinct | at_singular, eigen(a).eigenvalues())
  RULE("eigenvalues()", anywhere, one(eigen(a).eigenvalues().array().exp().sum()))
  RULE("eigenvectors()", distinct | at_singular, unsigned_columns(eigen(a).eigenvectors()))
  RULE("eigenvectors()", at_rank_one, unsigned_columns(eigen(a).eigenvectors().rightCols(1)))
  RULE("operatorSqrt()", regular, eigen(a).operatorSqrt())
  RULE("operatorInverseSqrt()", regular, eigen(a).operatorInverseSqrt())
  RULE("apply_to_eigenvalues(a, f)", anywhere,
       ro::apply_to_eigenvalues(a, [&](auto v) { return exp(v * (1 + a(0, 1))) * (v - 1); }))
  RULE("apply_to_eigenvalues(a, f)", regular,
       ro::apply_to_eigenvalues(a, [](auto v) { return log(v); }))
  RULE("exp()", anywhere, a.exp())
}

TEST_CASE("Eigenvectors that have no derivative give NaN, and never a wrong number",
          "[matrix_rules]") {
  MatrixXd gradient;
  ro::autodiff([](const auto& a) {
    const auto solver = eigen(a);
    const TracedMatrix logs = solver.eigenvalues().array().log().matrix().asDiagonal();
    return weighed(solver.eigenvectors() * logs * solver.eigenvectors().transpose());
  })(MatrixXd::Identity(3, 3).eval(), gradient);
  CHECK(gradient.hasNaN());
}

TEST_CASE("A Karcher mean from the identity, from the cost alone", "[matrix_rules]") {
  // The mean of two matrices is the middle of their geodesic. These have repeated eigenvalues.
  const MatrixXd a = vec({4, 4, 1}).asDiagonal(), b{{2, 1, 1}, {1, 2, 1}, {1, 1, 2}};
  const auto spread = ro::autodiff([&](const auto& x) {
    const auto whitening = ro::apply_to_eigenvalues(x, [](auto v) { return 1 / sqrt(v); });
    ro::ScalarOf<decltype(x)> sum = 0;
    for (const MatrixXd& c : {a, b})
      sum += ro::apply_to_eigenvalues(whitening * c * whitening, [](auto v) {
               return log(v);
             }).squaredNorm();
    return sum;
  });
  const auto result = ro::minimize(ro::PositiveDefinite(3), spread, MatrixXd::Identity(3, 3));
  CHECK(result.converged());
  CHECK((result.point * a.inverse() * result.point - b).norm() < 1e-6);
}
