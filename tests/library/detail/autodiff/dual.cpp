// Forward differentiation, against central differences of the same code on plain numbers.
#include "fixtures.hpp"

namespace dual_numbers {

void check_slopes(const auto& f) {
  using Dual = ro::detail::Dual<double, 3>;
  const Eigen::Vector3d at(0.3, -0.7, 1.4);
  Eigen::Vector3<Dual> x;
  for (int k = 0; k < 3; ++k) x[k] = {at[k], Eigen::Vector3d::Unit(k).array()};
  const Dual y = f(x);
  CHECK_THAT(y.value(), near(f(at), 1e-13));
  for (int k = 0; k < 3; ++k) {
    const Eigen::Vector3d step = 1e-5 * Eigen::Vector3d::Unit(k);
    CHECK_THAT(y.slopes()[k], near((f((at + step).eval()) - f((at - step).eval())) / 2e-5, 1e-7));
  }
}

TEST_CASE("Dual numbers mix with plain ones, and have the functions of cmath") {
  check_slopes([](const auto& x) {
    auto sum = (2 - x[0]) * (x[1] + 1.5) / (3 * x[2] - 1) + 2 / x[1] - x[0] / 4.0F;
    sum *= 2;
    return sum /= x[2];
  });
  check_slopes([](const auto& x) {
    using namespace std;
    return pow(x[1], 3) + pow(x[2], x[0]) + pow(2.0, x[1]) + atan2(x[0], x[1]) + hypot(x[0], x[2]) +
           erf(x[1]) + log1p(x[0]) + fmax(x[1], 0.1) + abs(x[1]) + sqrt(x[2] - x[2]);
  });
  const MatrixXd wide = MatrixXd::Ones(12, 3), square = MatrixXd::Identity(12, 12);
  check_slopes([&](const auto& x) {
    const auto y = (wide * x).eval();
    return (square * (y * y.transpose())).trace() / 100 +
           x.normalized().dot(Eigen::Vector3d(1, 2, 3));
  });
}

TEST_CASE("Plain and differentiated poses multiply in either order") {
  const Eigen::Quaterniond q(0.5, -0.5, 0.5, 0.5);
  const Eigen::Isometry3d plain = Eigen::Translation3d(1, 2, 3) * q;
  const Eigen::Vector3d v(3, 1, 2);
  check_slopes([&]<class T>(const Eigen::Vector3<T>& x) -> T {
    const Eigen::Quaternion<T> turn = ro::rotation_from_vector(x);
    auto pose = Eigen::Transform<T, 3, Eigen::Isometry>::Identity();
    pose.linear() = turn.toRotationMatrix();
    pose.translation() = x;
    return v.dot((plain * pose.inverse() * plain) * v + plain * x + q * x + turn * v + x.cross(v)) +
           ro::rotation_vector(q * turn * q).dot(x) + (pose * plain * x.homogeneous().eval()).sum();
  });
}

}  // namespace dual_numbers
