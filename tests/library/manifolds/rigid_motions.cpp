// UnitQuaternions and RigidMotions under `minimize`, against Umeyama's closed form.
#include "fixtures.hpp"

namespace poses {

template <int D>
struct Clouds {
  using Pose = Eigen::Transform<double, D, Eigen::Isometry>;
  Eigen::Matrix<double, D, 8> from, to;
  Pose best;

  explicit Clouds(std::mt19937_64& random) : from(gaussian(D, 8, random)) {
    to = ro::RigidMotions<double, D>().random_point(random) * from + 0.1 * gaussian(D, 8, random);
    best.matrix() = Eigen::umeyama(MatrixXd(from), MatrixXd(to), false);
  }

  /// It leaves the last row of the gradient unwritten.
  double operator()(const Pose& pose, Pose& gradient) const {
    const Eigen::Matrix<double, D, 8> errors = pose * from - to;
    gradient.linear() = errors * from.transpose();
    gradient.translation() = errors.rowwise().sum();
    return errors.squaredNorm() / 2;
  }
};

TEST_CASE("Rigid motions register two clouds, by the default and by the paper's method") {
  std::mt19937_64 random(GENERATE(1, 2, 3));
  const Clouds<3> clouds(random);
  const ro::RigidMotions motions;
  const auto start = motions.random_point(random);
  CHECK(ro::check_manifold(motions, start).passed);
  CHECK(ro::check_gradient(clouds, start).passed);
  for (const auto& result :
       {ro::minimize(motions, clouds, start),
        ro::minimize(motions, clouds, start, ro::Leapfrog{.step = 0.1, .damping = 3})}) {
    CHECK(result.converged());
    CHECK(result.point.isApprox(clouds.best, 1e-6));
    CHECK((result.point.matrix().row(3) - Eigen::RowVector4d::UnitW()).norm() == 0);
  }
  CHECK_REFUSED(
      ro::minimize(motions, clouds, Eigen::Vector4d(1, 1, -1, 1).asDiagonal().toDenseMatrix()),
      "reflection");
}

TEST_CASE("Poses are differentiated, and are factors of a product") {
  std::mt19937_64 random(1);
  const Clouds<2> flat(random);
  const Eigen::Quaterniond turn = ro::UnitQuaternions().random_point(random);
  const auto cost = ro::autodiff([&](const auto& point) {
    const auto& [pose, q] = point;
    return (pose * flat.from - flat.to).squaredNorm() +
           ro::rotation_vector(turn.conjugate() * q).squaredNorm();
  });
  const ro::Product space(ro::RigidMotions<double, 2>(), ro::UnitQuaternions<>{});
  CHECK(ro::check_manifold(space, space.random_point(random)).passed);
  const auto result = ro::minimize(
      space, cost, std::tuple(Eigen::Isometry2d::Identity(), Eigen::AngleAxisd::Identity()));
  CHECK(result.converged());
  CHECK(std::get<0>(result.point).isApprox(flat.best, 1e-6));
  CHECK(std::get<1>(result.point).angularDistance(turn) < 1e-6);
}

TEST_CASE("A quaternion starts a run on a sphere, and a power may have no copies") {
  const auto height = [](const auto& q, auto& gradient) {
    gradient.setZero();
    gradient(0) = 1;
    return q(0);
  };
  CHECK_THAT(ro::minimize(ro::Sphere(4), height, Eigen::Quaterniond::Identity()).value,
             near(-1, 1e-12));

  const auto space = ro::Product(ro::Power(ro::UnitQuaternions(), 1),
                                 ro::Power(ro::Sphere<double, 3>(), 0), ro::Oblique(3, 0));
  std::mt19937_64 random(1);
  const auto first = [&](const auto& q, auto& gradient) {
    return height(std::get<0>(q), std::get<0>(gradient));
  };
  const auto result = ro::minimize(space, first, space.random_point(random));
  CHECK_THAT(result.value, near(-1, 1e-12));
  CHECK(std::get<1>(result.point).cols() == 0);
  CHECK_REFUSED(ro::Oblique(3, -1), "at least 0");
}

}  // namespace poses
