// The library's own products and factors, against Eigen's dense ones.
#include "fixtures.hpp"

TEST_CASE("A'B is right for every remainder of its tiles and bands") {
  const Eigen::Index n = GENERATE(0, 1, 7, 9, 1024, 2053);
  const Eigen::Index k = GENERATE(1, 2, 3, 4, 8);
  std::mt19937_64 random(1);
  const Eigen::MatrixXd a = ro::detail::gaussian_like(Eigen::MatrixXd(n, k), random);
  const Eigen::MatrixXd b = ro::detail::gaussian_like(a, random);
  const ro::detail::SingleProcess here;
  const Eigen::MatrixXd ab = a.transpose() * b;
  const Eigen::MatrixXd aa = a.transpose() * a;
  CHECK((ro::detail::gram(a, b, here) - ab).norm() <= 1e-14 * aa.norm());
  CHECK((ro::detail::gram(a, a, here, true) - aa).norm() <= 1e-14 * aa.norm());
}

TEMPLATE_TEST_CASE("A sparse factor solves, and knows when a shift is too small", "", double,
                   std::complex<double>) {
  using Dense = Eigen::MatrixX<TestType>;
  std::mt19937_64 random(1);
  ro::detail::Cholesky<Eigen::SparseMatrix<TestType>> factor;  // one for all the patterns
  for (Eigen::Index columns = 1; columns <= 13; ++columns) {
    const Eigen::Index n = 1 + 3 * (columns - 1);
    Dense a = ro::detail::gaussian_like(Dense(n, n), random);
    for (TestType& entry : a.reshaped()) entry *= random() % 8 == 0 ? 1.0 : 0.0;
    a = (a + a.adjoint()).eval();
    const Eigen::SparseMatrix<TestType> sparse = a.sparseView();  // with holes in its diagonal
    const Eigen::VectorXd slope = Eigen::VectorXd::LinSpaced(n, 0, 1);
    a.diagonal() += slope;
    const double least = Eigen::SelfAdjointEigenSolver<Dense>(a).eigenvalues()[0];
    CHECK_FALSE(factor.factor(sparse, slope.array() - least - 1e-9));
    CHECK(factor.factor(sparse, slope.array() - least + 1e-9));
    REQUIRE(factor.factor(sparse, slope.array() - least + 1));
    a.diagonal().array() += 1 - least;
    const Dense x = ro::detail::gaussian_like(Dense(n, columns), random);
    Dense solved = a * x;
    Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = solved;
    factor.solve(solved);
    factor.solve(by_rows);
    CHECK((by_rows - x).norm() < 1e-13 * x.norm());
    CHECK((solved - x).norm() < 1e-13 * x.norm());
  }
}

TEST_CASE("The polar factor is found however nearly dependent the columns are") {
  const double least = GENERATE(0.5, 1e-3, 1e-7, 1e-11);
  std::mt19937_64 random(1);
  const ro::Stiefel stiefel(20, 4);
  const Eigen::MatrixXd u = stiefel.random_point(random);
  const Eigen::MatrixXd v = ro::Stiefel(4, 4).random_point(random);
  Eigen::MatrixXd x = u * Eigen::Vector4d(1, 0.7, 3 * least, least).asDiagonal() * v.transpose();
  REQUIRE(stiefel.project_point(x));
  CHECK((x.transpose() * x - Eigen::MatrixXd::Identity(4, 4)).norm() < 1e-14);
  CHECK((x - u * v.transpose()).norm() < 1e-14 / least);
  x.col(3) = x.col(0) - x.col(1);
  CHECK_FALSE(stiefel.project_point(x));
}

TEST_CASE("A matrix with ones on its diagonal is not taken for the identity") {
  const double beside = GENERATE(0.0, 1e-6, 0.5);
  const Eigen::MatrixXd b{{1, beside, 0}, {beside, 1, 0}, {0, 0, 1}};
  // In B's own metric, the lowest two modes of I are 1 / (1 + beside) and 1.
  const auto cost = [](const Eigen::MatrixXd& x, Eigen::MatrixXd& gradient) {
    gradient = 2 * x;
    return x.squaredNorm();
  };
  std::mt19937_64 random(1);
  const ro::GeneralizedStiefel stiefel(b, 2);
  CHECK_THAT(ro::minimize(stiefel, cost, stiefel.random_point(random)).value,
             near(1 + 1 / (1 + beside), 1e-9));
}

TEST_CASE("Products with a few columns are right for every remainder of their tiles") {
  const Eigen::Index k = GENERATE(1, 2, 3, 4, 5, 7, 9, 17);
  std::mt19937_64 random(1);
  const MatrixXd x = gaussian(600, k, random), s = gaussian(k, k, random);
  MatrixXd y = x;
  ro::detail::add_product(x, s, y);
  CHECK((y - x - x * s).norm() < 1e-14 * y.norm());

  using Complex = std::complex<double>;
  Eigen::MatrixXcd a = ro::detail::gaussian_like(Eigen::MatrixXcd(20, 20), random), az;
  for (Complex& entry : a.reshaped()) entry *= random() % 4 == 0 ? 1.0 : 0.0;
  CHECK_THAT(ro::detail::asymmetry_of(Eigen::SparseMatrix<Complex>(a.sparseView())),
             near((a - a.adjoint()).cwiseAbs().sum(), 1e-11));
  a += a.adjoint().eval();
  const Eigen::MatrixXcd z = ro::detail::gaussian_like(Eigen::MatrixXcd(20, k), random);
  ro::detail::multiply_hermitian(Eigen::SparseMatrix<Complex>(a.sparseView()), z, az);
  CHECK((az - a * z).norm() < 1e-14 * az.norm());
}
