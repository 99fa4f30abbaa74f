// Rosenbrock's function, and batches of tiny problems of a fixed size, against Ceres.
#include "ceres_peer.hpp"

namespace benchmark {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;
using Eigen::VectorXd;

double rosenbrock(const VectorXd& x, VectorXd& gradient) {
  double value = 0;
  gradient.setZero();
  for (Index i = 0; i + 1 < x.size(); ++i) {
    const double valley = x[i + 1] - x[i] * x[i];
    value += 100 * valley * valley + (1 - x[i]) * (1 - x[i]);
    gradient[i] -= 400 * valley * x[i] + 2 * (1 - x[i]);
    gradient[i + 1] += 200 * valley;
  }
  return value;
}

struct Quadratic {
  Matrix3d a;
  double operator()(const Vector3d& q, Vector3d& gradient) const {
    gradient.noalias() = (a + a.transpose()) * q;
    return q.dot(gradient) / 2;
  }
};

struct NearestRotation {
  Matrix3d a;
  double operator()(const Matrix3d& r, Matrix3d& gradient) const {
    gradient = r - a;
    return gradient.squaredNorm() / 2;
  }
};

/// The same cost, whose gradient by the rotation matrix is pulled back to the quaternion.
struct NearestQuaternion {
  Matrix3d a;
  double operator()(const Eigen::Quaterniond& q, Eigen::Quaterniond& gradient) const {
    const Matrix3d r = q.toRotationMatrix(), error = r - a;
    QuaternionChart<Matrix3d>::pull_back(q.coeffs().data(), r, error, gradient.coeffs().data());
    return error.squaredNorm() / 2;
  }
};

template <class Chart, class Cost, class M>
void race_batch(const Settings& settings, Races& races, const std::string& name,
                const M& manifold) {
  if (!settings.wants(name)) return;
  std::mt19937_64 random(settings.seed);
  std::vector<Cost> costs;
  std::vector<typename M::Point> starts;
  for (int i = 0; i < 2000; ++i) {
    costs.push_back({ro::Euclidean<double, 9>().random_point(random).reshaped(3, 3)});
    starts.push_back(manifold.random_point(random));
  }
  race_against_ceres<Chart>(settings, races, name, manifold, costs, starts);
}

}  // namespace

void race_small_problems(const Settings& settings, Races& races) {
  for (const Index n : {2, 100}) {
    const std::string name = "Rosenbrock " + std::to_string(n);
    if (!settings.wants(name)) continue;
    const VectorXd start = Eigen::Vector2d(-1.2, 1).replicate(n / 2, 1);
    race_against_ceres<FlatChart<VectorXd>>(settings, races, name, ro::Euclidean(n),
                                            std::vector{&rosenbrock}, {start});
  }
  race_batch<ColumnChart<Vector3d>, Quadratic>(settings, races, "2,000 on S^2",
                                               ro::Sphere<double, 3>());
  race_batch<QuaternionChart<Matrix3d>, NearestRotation>(settings, races, "2,000 on SO(3)",
                                                         ro::Rotations<double, 3>());
  race_batch<UnitQuaternionChart, NearestQuaternion>(settings, races, "2,000 unit quaternions",
                                                     ro::UnitQuaternions());
}

}  // namespace benchmark
