// Fits to data far from the origin, whose valleys are narrow and curved, and starts on a saddle.
#include <numbers>

#include "fixtures.hpp"

namespace distant_origins {

using Eigen::Isometry3d, Eigen::Matrix3d, Eigen::Vector2d, Eigen::Vector3d;
const ro::Euclidean<double, 3> space;

TEST_CASE("A cloud in map coordinates is registered, whatever holds its pose") {
  std::mt19937_64 random(GENERATE(1, 2));
  const Vector3d centre(5e5, 5e6, 0);
  const Eigen::Matrix3Xd local = gaussian(3, 30, random);
  const Eigen::Matrix3Xd turned = Eigen::AngleAxisd(0.7, Vector3d(1, 2, 2) / 3).matrix() * local +
                                  0.01 * gaussian(3, 30, random);
  const Isometry3d best(Eigen::umeyama(local, turned, false));
  const double least = (best * local - turned).squaredNorm() / 2;
  const auto check = [&](const auto& carry, const auto&... starts) {
    ro::LeastSquares fit;
    const auto add = [&](auto... variables) {
      for (Index i = 0; i < local.cols(); ++i) {
        const Vector3d from = local.col(i) + centre, to = turned.col(i) + centre;
        fit.add_residual([=](const auto&... x) { return (carry(from, x...) - to).eval(); },
                         variables...);
      }
    };
    add(fit.add_variable(starts.first, starts.second)...);
    const auto result = ro::minimize(fit);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(least, 1e-6 * least));
    CHECK(result.evaluations < 100);
  };
  check([](const Vector3d& x, const auto& pose) { return (pose * x).eval(); },
        std::pair(ro::RigidMotions(), Isometry3d::Identity()));
  const auto apart = [](const Vector3d& x, const auto& turn, const auto& shift) {
    return (turn * x + shift).eval();
  };
  const std::pair shift(space, Vector3d::Zero());
  check(apart, std::pair(ro::Rotations<double, 3>(), Matrix3d::Identity().eval()), shift);
  check(apart, std::pair(ro::UnitQuaternions(), Eigen::Quaterniond::Identity()), shift);
}

TEST_CASE("A pose is found at any origin, also from half a turn away") {
  const double origin = GENERATE(0.0, 1e3, 1e6), noise = GENERATE(0.0, 0.01);
  const double angle = GENERATE(0.0, 1.0, std::numbers::pi);
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    INFO("origin " << origin << ", noise " << noise << ", angle " << angle << ", trial " << trial);
    const Vector2d centre = origin * gaussian(2, 1, random);
    const Eigen::Matrix2Xd local = gaussian(2, 8, random);
    const Eigen::Matrix2Xd turned =
        Eigen::Rotation2Dd(angle).matrix() * local + noise * gaussian(2, 8, random);
    ro::LeastSquares fit;
    const auto x = fit.add_variable(ro::RigidMotions<double, 2>(), Eigen::Isometry2d::Identity());
    for (Index i = 0; i < local.cols(); ++i) {
      const Vector2d from = local.col(i) + centre, to = turned.col(i) + centre;
      fit.add_residual([=](const auto& pose) { return (pose * from - to).eval(); }, x);
    }
    // The best angle is that of the sum of conj(a) b, over the centred points as complex numbers.
    const Eigen::Matrix2d sums =
        turned.lazyProduct((local.colwise() - local.rowwise().mean()).transpose());
    const Eigen::Rotation2Dd best(std::atan2(sums(1, 0) - sums(0, 1), sums.trace()));
    const auto result = ro::minimize(fit);
    REQUIRE(result.converged());
    REQUIRE((fit[x].linear() - best.matrix()).norm() < 1e-5);
  }
}

/// The corners of a box about 0, with these half sides.
Eigen::Matrix3Xd corners(const Vector3d& sides) {
  const auto sign = [](Index axis, Index corner) { return ((corner >> axis) & 1) == 1 ? 1. : -1.; };
  return sides.asDiagonal() * Eigen::Matrix3Xd::NullaryExpr(3, 8, sign);
}

/// Finds R and t in R (local + centre) + t = turned + centre + shift, from the identity.
auto register_apart(const Eigen::Matrix3Xd& local, const Eigen::Matrix3Xd& turned,
                    const Vector3d& centre, const Vector3d& shift, const auto&... loss) {
  ro::LeastSquares fit;
  const auto r = fit.add_variable(ro::UnitQuaternions(), Eigen::Quaterniond::Identity());
  const auto t = fit.add_variable(space, Vector3d::Zero());
  for (Index i = 0; i < local.cols(); ++i) {
    const Vector3d from = local.col(i) + centre, to = turned.col(i) + centre + shift;
    const auto error = [=](const auto& q, const auto& x) { return (q * from + x - to).eval(); };
    fit.add_residual(loss..., error, r, t);
  }
  return ro::minimize(fit);
}

/// Finds the unit vector n and the number d in n.x = d, from the plane z = `height`.
auto fit_plane(const Eigen::Matrix3Xd& points, double height) {
  ro::LeastSquares fit;
  const auto normal = fit.add_variable(ro::Sphere<double, 3>(), Vector3d::UnitZ());
  const auto distance = fit.add_variable(ro::Euclidean(1), vec({height}));
  for (const Vector3d x : points.colwise())
    fit.add_residual([=](const auto& n, const auto& d) { return n.dot(x) - d[0]; }, normal,
                     distance);
  return ro::minimize(fit);
}

TEST_CASE("A large turn in map coordinates takes few steps") {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Eigen::Matrix3Xd local = 10 * gaussian(3, 10, random);
    const Vector3d turn = 3.1 * gaussian(3, 1, random).normalized();
    const Vector3d centre = 3e6 * gaussian(3, 1, random);
    const auto result =
        register_apart(local, ro::rotation_from_vector(turn).matrix() * local, centre, -centre);
    CHECK(result.converged());
    CHECK(result.value < 1e-12);
    CHECK(result.evaluations < 200);
  }
}

TEST_CASE("A loss does not stall a turn in map coordinates") {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Eigen::Matrix3Xd local = 5 * gaussian(3, 30, random);
    const Matrix3d turn = ro::Rotations<double, 3>().random_point(random);
    const Vector3d centre = 1e6 * gaussian(3, 1, random);
    const auto result = register_apart(local, turn * local, centre, -centre, ro::Huber(0.05));
    CHECK(result.converged());
    CHECK(result.value < 1e-12);
    CHECK(result.evaluations < 1500);
  }
}

TEST_CASE("Steps that large residuals make too long are shortened") {
  // With an image s times as large, the curvature by the angles is s times that of J'J.
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const double s = 2 + 0.04 * trial;
    Eigen::Matrix3Xd local = gaussian(3, 10, random);
    local.colwise() -= local.rowwise().mean().eval();
    const Matrix3d turn = ro::Rotations<double, 3>().random_point(random);
    const auto result = register_apart(local, s * turn * local, {0, 0, 0}, {0, 0, 0});
    const double least = ((s - 1) * local).squaredNorm() / 2;
    CHECK_THAT(result.value, near(least, 1e-9 * least));
    CHECK(result.evaluations < 100);
  }
}

TEST_CASE("A plane is found where its J'J is singular to rounding") {
  std::mt19937_64 random(1);
  int missed = 0;
  for (int trial = 0; trial < 500; ++trial) {
    const Matrix3d axes = ro::Rotations<double, 3>().random_point(random);
    const Vector3d centre = 1e7 * gaussian(3, 1, random);
    const auto result = fit_plane((axes * corners({10, 5, 0.5})).colwise() + centre, 0);
    if (!(std::abs(result.value - 1) < 1e-6)) ++missed;  // 8 residuals of 0.5
  }
  CHECK(missed == 0);
}

TEST_CASE("A symmetric start on a saddle is left, also far from the origin") {
  // Whole numbers keep the symmetry exact. Without a shift, the gradient at the start is 0.
  const double origin = GENERATE(0, 100, 10'000), shift = GENERATE(0, 7);
  const Index axis = GENERATE(0, 1, 2);
  INFO("origin " << origin << ", shift " << shift << ", axis " << axis);
  const Vector3d centre = origin * Vector3d(1, -2, 3);

  const Eigen::Matrix3Xd box = corners({2, 3, 5});
  const Vector3d half_turn = 2 * Vector3d::Unit(axis) - Vector3d::Ones();
  const auto turned = register_apart(box, half_turn.asDiagonal() * box, centre, {shift, 0, 0});
  CHECK(turned.converged());
  CHECK(turned.value < 1e-12);

  Vector3d sides(2, 3, 5);
  sides[axis] = 0.5;
  const auto plane = fit_plane(corners(sides).colwise() + centre, centre.z() + shift);
  CHECK(plane.converged());
  CHECK_THAT(plane.value, near(1, 1e-8));
}

}  // namespace distant_origins
