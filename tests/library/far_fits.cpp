// Fits to data far from the origin, whose valleys are narrow and curved, and starts on a saddle.
#include <numbers>

#include "fixtures.hpp"

namespace far_fits {

using Eigen::Isometry3d, Eigen::Matrix3d, Eigen::Vector2d, Eigen::Vector3d;
const ro::Euclidean<double, 3> space;

TEST_CASE("A cloud in map coordinates is registered, whatever holds its pose", "[least_squares]") {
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
  check(apart, std::pair(ro::Rotations<double, 3>(), Matrix3d::Identity()), shift);
  check(apart, std::pair(ro::UnitQuaternions(), Eigen::Quaterniond::Identity()), shift);
}

TEST_CASE("A pose is found at any origin, also from half a turn away", "[least_squares]") {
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

}  // namespace far_fits
