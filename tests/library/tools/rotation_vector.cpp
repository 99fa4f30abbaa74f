// Rotation vectors, and the derivatives of Eigen's rotations where their formulas branch.
#include <numbers>

#include "fixtures.hpp"

namespace {

using Eigen::Matrix3d, Eigen::Quaterniond, Eigen::Vector3d;
using Number = ro::detail::Traced<double>;
using TracedVector = Eigen::Vector3<Number>;
using VectorMap = std::function<TracedVector(const TracedVector&)>;

MatrixXd jacobian_of(const VectorMap& map, const Vector3d& at) {
  MatrixXd jacobian(3, 3);
  ro::autodiff_jacobian([&](const auto& q, auto& g) { g = map(q); })(VectorXd(at), jacobian);
  return jacobian;
}

/// The matrix of x -> v cross x.
Matrix3d cross_matrix(const Vector3d& v) {
  return Matrix3d{{0, -v.z(), v.y()}, {v.z(), 0, -v.x()}, {-v.y(), v.x(), 0}};
}

}  // namespace

TEST_CASE("Rotation vectors and their derivatives, from 0 to a half turn") {
  const double pi = std::numbers::pi;
  const double angle = GENERATE_COPY(0.0, 1e-200, 1e-17, 1e-9, 2e-8, 1e-4, 1.0, 3.0, pi - 1e-9);
  std::mt19937_64 random(1);
  for (int i = 0; i < 10; ++i) {
    const Vector3d axis = gaussian(3, 1, random).normalized(), w = angle * axis;
    INFO("angle " << angle << ", axis " << axis.transpose());
    const Quaterniond q(Eigen::AngleAxisd(angle, axis));
    CHECK((ro::rotation_from_vector(w).coeffs() - q.coeffs()).norm() < 1e-15);
    for (const Vector3d& found :
         {ro::rotation_vector(q), ro::rotation_vector(Quaterniond(-3 * q.coeffs())),
          ro::rotation_vector(MatrixXd(q.toRotationMatrix()))})
      CHECK((found - w).stableNorm() <= 1e-15 * angle);

    // Each of these maps is the identity.
    const auto by_angle_axis = [](const auto& rotation) -> TracedVector {
      const Eigen::AngleAxis<Number> turn(rotation);
      return turn.angle() * turn.axis();
    };
    for (const VectorMap& map : std::initializer_list<VectorMap>{
             [](auto& v) { return ro::rotation_vector(ro::rotation_from_vector(v)); },
             [](auto& v) { return ro::rotation_vector(ro::rotation_from_vector(v).matrix()); },
             [&](auto& v) { return by_angle_axis(ro::rotation_from_vector(v)); },
             [&](auto& v) { return by_angle_axis(ro::rotation_from_vector(v).matrix()); }})
      CHECK(jacobian_of(map, w).isIdentity(1e-13));
  }
}

TEST_CASE("Rotation vectors refuse other sizes") {
  CHECK_REFUSED(ro::rotation_vector(MatrixXd::Identity(2, 2)), "the rotation is 2 x 2");
  CHECK_REFUSED(ro::rotation_from_vector(vec({1, 2})), "w is 2 x 1");
}

TEST_CASE("Plain rotations mix with traced vectors and quaternions") {
  const Eigen::AngleAxisd turn(0.7, Vector3d(2, 3, 6) / 7);
  const Quaterniond q(turn);
  const Vector3d p(1, -2, 4), zero(0, 0, 0);
  const Matrix3d r = turn.matrix();
  CHECK(jacobian_of([&](auto& v) { return q * v; }, p).isApprox(r));
  CHECK(jacobian_of([&](auto& v) { return turn * (2 * v); }, p).isApprox(2 * r));
  CHECK(jacobian_of([&](auto& v) { return q * ro::rotation_from_vector(v) * p; }, zero)
            .isApprox(-r * cross_matrix(p)));
  CHECK(jacobian_of([&](auto& v) { return ro::rotation_from_vector(v) * q * p; }, zero)
            .isApprox(-cross_matrix(r * p)));
}

TEST_CASE("A rotation that is written with a norm has its derivative at 0") {
  const Vector3d p(1, -2, 4);
  const Vector3d origin = GENERATE(0.0, 1.0, 1e-9, 1e9) * Vector3d(3, 0, -1);
  const double rate = 5 / std::max(origin.norm(), 1e-9);
  const VectorMap rotated = [&](const TracedVector& x) {
    const TracedVector w = x - origin;
    return Eigen::AngleAxis<Number>(rate * w.norm(), w.normalized()) * p;
  };
  CHECK(jacobian_of(rotated, origin).isApprox(-rate * cross_matrix(p), 1e-12));
  VectorXd gradient;
  ro::autodiff([&](const auto& x) { return rotated(x).y(); })(VectorXd(origin), gradient);
  CHECK(gradient.isApprox(-rate * cross_matrix(p).row(1).transpose(), 1e-12));

  // A true kink keeps the slope 0.
  ro::autodiff([&](const auto& x) { return max((x - origin).norm(), 0); })(VectorXd(origin),
                                                                           gradient);
  CHECK(gradient.isZero(1e-12));
}

TEST_CASE("A run that fails at a norm of 0 names the smooth functions") {
  const auto cost = ro::autodiff([](const auto& w) {
    return Eigen::AngleAxis<Number>(w.norm(), w / w.norm()).matrix()(2, 1);
  });
  const auto result = ro::minimize(ro::Euclidean(3), cost, VectorXd::Zero(3));
  CHECK(result.status == ro::Status::non_finite_cost);
  CHECK_THAT(result.message.c_str(),
             mentions("norm or root of 0") && mentions("rotation_from_vector"));
}
