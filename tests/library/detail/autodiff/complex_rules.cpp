// Complex points.
#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("The same rules on complex matrices") {
  const auto check = [](unsigned where, const auto& f) {
    check_everywhere<Eigen::MatrixXcd>(9, where, f, f);
  };
  RULE("a * b", anywhere, a.adjoint() * plain(a) * a)
  RULE("llt()", regular, a.llt().solve(a) + a.llt().matrixL().toDenseMatrix())
  RULE("determinant()", anywhere, one(a.determinant()))
  RULE("eigenvectors()", distinct,
       unsigned_columns(eigen(a).eigenvectors()) + eigen(a).operatorSqrt())
  RULE("matrixU()", regular, turn_of(svd<thin>(tall(a))))
}

TEST_CASE("Phase retrieval on complex points follows the gradient by hand") {
  using Eigen::VectorXcd;
  std::mt19937_64 random(1);
  const Eigen::MatrixXcd a =
      ro::Euclidean<std::complex<double>, -1, -1>(80, 10).random_point(random);
  const ro::Euclidean<std::complex<double>> signals(10);
  const VectorXcd truth = signals.random_point(random), start = signals.random_point(random);
  const VectorXd powers = (a * truth).cwiseAbs2();
  const auto misfit =
      ro::autodiff([&](const auto& z) { return ((a * z).cwiseAbs2() - powers).squaredNorm(); });
  VectorXcd gradient;
  misfit(start, gradient);
  const VectorXcd by_hand =
      4 * a.adjoint() * ((a * start).cwiseAbs2() - powers).cwiseProduct(a * start);
  CHECK((gradient - by_hand).norm() < 1e-13 * by_hand.norm());
  const auto result = ro::minimize(signals, misfit, start);
  CHECK(result.converged());
  CHECK_THAT(std::abs(truth.dot(result.point)), near(truth.squaredNorm(), 1e-7));

  const Eigen::MatrixXcd h = a.adjoint() * a;
  const auto f = [&](const auto& q) {
    const auto z = q[0], w = q[1];
    return real(q.dot(h * q)) + abs(exp(z) / w - 2.0 * conj(z)) + arg(sqrt(z) * log(w)) +
           norm(sin(z) + pow(cos(w), 3)) + imag(std::complex(1.0, 2.0) * real(z) - w) + q.norm();
  };
  check_at<VectorXcd, VectorXcd>(start, f, ro::autodiff(f));
}
