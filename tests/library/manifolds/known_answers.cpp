// Problems on each manifold whose answers are known in closed form.
#include <Eigen/Geometry>
#include <complex>
#include <numbers>

#include "fixtures.hpp"

namespace {

template <class Matrix>
auto distance_to(const Matrix& target) {
  return
      [=](const Matrix& x, Matrix& gradient) { return (gradient = x - target).squaredNorm() / 2; };
}

auto trace_of(const MatrixXd& a) {
  return [=](const MatrixXd& x, MatrixXd& gradient) {
    gradient = 2 * a * x;
    return (x.transpose() * a * x).trace();
  };
}

}  // namespace

TEST_CASE("Procrustes, where the best orthogonal matrix is a reflection") {
  std::mt19937_64 random(9);
  const Index n = GENERATE(2, 3, 5);
  const ro::Rotations rotations(n);
  const MatrixXd u = rotations.random_point(random);
  const MatrixXd v = rotations.random_point(random);
  VectorXd singular = VectorXd::LinSpaced(n, static_cast<double>(n), 1);
  singular[n - 1] = -0.5;
  const MatrixXd target = u * singular.asDiagonal() * v.transpose();

  const auto rotation =
      ro::minimize(rotations, distance_to(target), rotations.random_point(random));
  CHECK(rotation.converged());
  CHECK((rotation.point - u * v.transpose()).norm() < 1e-6);
  CHECK_THAT(rotation.point.determinant(), near(1, 1e-14));
  // A start is projected to the nearest rotation, also from the other component.
  CHECK((ro::minimize(rotations, distance_to(target), target).point - u * v.transpose()).norm() <
        1e-12);

  MatrixXd mirrored = rotations.random_point(random);
  mirrored.col(0) *= -1;
  const auto reflection = ro::minimize(ro::Stiefel(n, n), distance_to(target), mirrored);
  CHECK((reflection.point - u * singular.cwiseSign().asDiagonal() * v.transpose()).norm() < 1e-6);
}

TEST_CASE("Repeated eigenvalues on Grassmann") {
  std::mt19937_64 random(10);
  const MatrixXd a = with_spectrum(vec({1, 1, 2, 2, 2, 5, 5}), random);
  for (const auto& [k, expected] : {std::pair(2, 2.0), {3, 4.0}, {5, 8.0}}) {
    const ro::Grassmann subspaces(7, k);
    const auto result = ro::minimize(subspaces, trace_of(a), subspaces.random_point(random));
    const MatrixXd& x = result.point;
    CHECK(result.converged());
    CHECK_THAT(result.value, near(expected, 1e-13));
    CHECK((a * x - x * (x.transpose() * a * x)).norm() < 1e-7);
  }
}

TEST_CASE("A pose, on a product") {
  using Pose = std::tuple<Eigen::Matrix3d, VectorXd>;
  std::mt19937_64 random(11);
  const Eigen::Matrix3d turn = Eigen::AngleAxisd(2.5, Eigen::Vector3d(1, 2, 2) / 3).matrix();
  const VectorXd shift = vec({10, -20, 5});
  const MatrixXd from = gaussian(3, 12, random);
  const MatrixXd to = (turn * from).colwise() + shift;
  const auto misfit = [&](const Pose& pose, Pose& gradient) {
    const MatrixXd errors = ((std::get<0>(pose) * from).colwise() + std::get<1>(pose)) - to;
    gradient = {errors * from.transpose(), errors.rowwise().sum()};
    return errors.squaredNorm() / 2;
  };
  const ro::Product poses(ro::Rotations<double, 3>(), ro::Euclidean(3));
  const auto result =
      ro::minimize(poses, misfit, std::tuple(Eigen::Matrix3d::Identity(), VectorXd::Zero(3)));
  CHECK(result.converged());
  CHECK((std::get<0>(result.point) - turn).norm() < 1e-6);
  CHECK((std::get<1>(result.point) - shift).norm() < 1e-6);
  CHECK(ro::check_gradient(misfit, poses.random_point(random)).passed);
}

TEST_CASE("A generalised eigenproblem: linear finite elements on a string") {
  const Index n = 30;
  const MatrixXd mass = MatrixXd::Identity(n, n) - second_difference(n) / 6;
  double expected = 0;
  for (const int k : {1, 2, 3}) {
    const double stiffness = 2 - 2 * std::cos(k * std::numbers::pi / (n + 1));
    expected += stiffness / (1 - stiffness / 6);
  }
  std::mt19937_64 random(12);
  const ro::GeneralizedStiefel stiefel(mass.sparseView(), 3);
  const auto plain =
      ro::minimize(stiefel, trace_of(second_difference(n)), stiefel.random_point(random));
  const auto preconditioned =
      ro::minimize(ro::with_kinetic_energy(stiefel, ro::DenseMass(second_difference(n))),
                   trace_of(second_difference(n)), stiefel.random_point(random));
  CHECK_THAT(plain.value, near(expected, 1e-13));
  CHECK_THAT(preconditioned.value, near(expected, 1e-13));
  CHECK(preconditioned.iterations < plain.iterations);
}

TEST_CASE("Complex points: a Hermitian eigenvalue, and phases") {
  using Complex = std::complex<double>;
  using Eigen::MatrixXcd;
  using Eigen::VectorXcd;
  const MatrixXcd h{{2, Complex(0, 1)}, {Complex(0, -1), 2}};
  const auto energy = [&](const VectorXcd& q, VectorXcd& gradient) {
    return q.dot(gradient = 2 * h * q).real() / 2;
  };
  CHECK(ro::check_gradient(energy, VectorXcd{{Complex(1, 2), Complex(-1, 0.5)}}).passed);
  CHECK_THAT(ro::minimize(ro::Sphere<Complex>(2), energy, VectorXcd::Unit(2, 0)).value,
             near(1, 1e-14));

  const MatrixXcd target{{Complex(3, 4), Complex(-1, 0.1), Complex(0, -2)}};
  const auto phases =
      ro::minimize(ro::Oblique<Complex>(1, 3), distance_to(target), MatrixXcd::Ones(1, 3));
  CHECK((phases.point - target.cwiseSign()).norm() < 1e-7);
}

TEST_CASE("Degenerate shapes") {
  std::mt19937_64 random(13);
  const MatrixXd a = second_difference(3);
  const auto whole_space = ro::minimize(ro::Grassmann(3, 3), trace_of(a), gaussian(3, 3, random));
  const auto any_basis = ro::minimize(ro::Stiefel(3, 3), trace_of(a), gaussian(3, 3, random));
  for (const auto& result : {whole_space, any_basis}) {
    CHECK(result.converged());
    CHECK_THAT(result.value, near(6, 1e-14));
  }
  CHECK(ro::check_manifold(ro::Grassmann(3, 3), whole_space.point).passed);
  CHECK(ro::minimize(ro::Rotations(1), trace_of(MatrixXd{{2}}), MatrixXd{{-3}}).point(0, 0) == 1);
  CHECK_THAT(
      ro::minimize(ro::Rotations(3), trace_of(a), MatrixXd(vec({1, 2, -3}).asDiagonal())).message,
      mentions("changed its orientation"));
  CHECK_REFUSED(ro::Stiefel(2, 3), "k <= n, but k = 3 and n = 2");
  CHECK_REFUSED(ro::minimize(ro::Stiefel(3, 2), trace_of(a), MatrixXd::Ones(3, 2)),
                "linearly dependent");
  CHECK_REFUSED(
      ro::minimize(ro::Stiefel(3, 2), trace_of(a), gaussian(3, 1, random) * gaussian(1, 2, random)),
      "linearly dependent");
  CHECK_REFUSED(ro::minimize(ro::Oblique(3, 2), trace_of(a), MatrixXd::Zero(3, 2)), "zero");
  CHECK_REFUSED(ro::GeneralizedStiefel(MatrixXd(-a)), "not positive definite");
}

TEST_CASE("A Stiefel point that may turn freely ends at its rounding floor") {
  const MatrixXd variances = vec({1, 4e-8, 0}).asDiagonal();
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = -2 * variances * x;
    return x.cwiseProduct(gradient).sum() / 2;
  };
  for_seeds(11, [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const ro::Stiefel stiefel(3, 2);
    const auto result =
        ro::minimize(stiefel, cost, stiefel.random_point(random), {.gradient_tolerance = 0});
    CHECK(result.converged());
    CHECK_THAT(result.value, near(-1 - 4e-8, 1e-14));
  });
}
