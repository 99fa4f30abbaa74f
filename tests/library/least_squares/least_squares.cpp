// LeastSquares, against certified values, closed forms and dense algebra.
#include <numbers>

#include "fixtures.hpp"
#include "problems/nist.hpp"
#include "problems/vision.hpp"

#ifdef RATTLEOPT_CHOLMOD
#include <Eigen/CholmodSupport>
#endif

namespace least_squares {

using Eigen::Isometry3d, Eigen::Matrix3d, Eigen::Vector2d, Eigen::Vector3d;
const ro::Euclidean<double, 3> space;

template <class T>
struct FromOne {
  const T* data;
  const T& operator[](Index k) const { return data[k - 1]; }
};

TEST_CASE("NIST's regressions have their certified sums and standard deviations") {
  const std::map<std::string, VectorXd> deviations{
      {"Bennett5", vec({2.9715175411e2, 1.2448871856, 2.0272299378e-2})},
      {"MGH10", vec({1.5687892471e-4, 2.3309021107e1, 7.8486103508e-1})},
      {"Misra1a", vec({2.7070075241, 7.2668688436e-6})}};
  int solved = 0;
  for (const auto& it : problems::read_regressions(RATTLEOPT_NIST_FILE)) {
    ro::LeastSquares fit;
    const auto b = fit.add_variable(ro::Euclidean(it.starts.rows()), it.starts.col(0));
    for (Index i = 0; i < it.data.rows(); ++i) {
      fit.add_residual(
          [&it, i]<class T>(const Eigen::VectorX<T>& x) {
            return it.residual<T>(FromOne<T>{x.data()}, i);
          },
          b);
    }
    for (const Index start : {0, 1}) {
      INFO(it.name << " from start " << start + 1);
      fit[b] = it.starts.col(start);
      const auto result = ro::minimize(fit, {.max_evaluations = 5000});
      if (!result.converged()) continue;
      ++solved;
      // The sum of Lanczos1 is the rounding of its data.
      CHECK_THAT(2 * result.value, near(it.certified, 1e-9 * it.certified + 1e-22));
      if (!deviations.contains(it.name)) continue;
      const double variance =
          2 * result.value / static_cast<double>(it.data.rows() - fit[b].size());
      const VectorXd found = (variance * fit.covariance(b).diagonal()).cwiseSqrt();
      CHECK((found.cwiseQuotient(deviations.at(it.name)).array() - 1).abs().maxCoeff() < 1e-6);
    }
  }
  CHECK(solved >= 53);
}

/// The cylinder x^2 + y^2 = 1, with no closed form.
struct Cylinder {
  using Point = Vector3d;
  static int constraint_count() { return 1; }
  static void constraints(const Point& q, VectorXd& g) { g[0] = q.head<2>().squaredNorm() - 1; }
  static void jacobian(const Point& q, MatrixXd& matrix) { matrix << 2 * q.x(), 2 * q.y(), 0; }
};

TEST_CASE("A variable finds the nearest point of its set") {
  const auto nearest = [](const auto& manifold, const VectorXd& start, const VectorXd& target) {
    ro::LeastSquares fit;
    const auto x = fit.add_variable(manifold, start);
    fit.add_residual([&](const auto& q) { return (q - target).eval(); }, x);
    CHECK(ro::minimize(fit).converged());
    return std::pair<VectorXd, MatrixXd>(fit[x], fit.covariance(x));
  };
  const VectorXd far = VectorXd::LinSpaced(12, -3, 4);  // which takes two passes
  const auto [direction, covariance] = nearest(ro::Sphere(12), VectorXd::Ones(12), far);
  CHECK((direction - far.normalized()).norm() < 1e-6);
  CHECK(covariance.isApprox(MatrixXd::Identity(11, 11)));
  CHECK((nearest(Cylinder{}, vec({1, 1, 1}), vec({-3, 4, 2})).first - vec({-0.6, 0.8, 2})).norm() <
        1e-6);
}

TEST_CASE("Bounds hold where the KKT conditions say") {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const MatrixXd a = gaussian(7, 5, random) + MatrixXd::Ones(7, 5);
    const VectorXd b = 3 * gaussian(7, 1, random);
    ro::LeastSquares fit;
    const auto x =
        fit.add_variable(ro::Bounded(ro::Euclidean(5), VectorXd::Zero(5), VectorXd::Ones(5)),
                         gaussian(5, 1, random));
    fit.add_residual([&](const auto& q) { return (a * q - b).eval(); }, x);
    CHECK(ro::minimize(fit).converged());
    const VectorXd moved = (fit[x] - a.transpose() * (a * fit[x] - b)).cwiseMax(0).cwiseMin(1);
    CHECK((moved - fit[x]).norm() < 1e-6);
  }
}

TEST_CASE("A parameter that enters by its square can end at 0") {
  // a + b t - c^2 t^2 cannot bend upwards as these data do, so its best fit is the straight line.
  std::mt19937_64 random(1);
  const VectorXd t = VectorXd::LinSpaced(12, 0, 3);
  for (int trial = 0; trial < 50; ++trial) {
    const VectorXd y = t.cwiseAbs2() + 0.3 * gaussian(12, 1, random);
    const VectorXd dt = t.array() - t.mean(), dy = y.array() - y.mean();
    const double least = (dy - dy.dot(dt) / dt.squaredNorm() * dt).squaredNorm() / 2;
    ro::LeastSquares fit;
    const auto x = fit.add_variable(space, gaussian(3, 1, random));
    for (Index i = 0; i < t.size(); ++i) {
      fit.add_residual(
          [&, i](const auto& p) { return p[0] + p[1] * t[i] - pow(p[2] * t[i], 2) - y[i]; }, x);
    }
    const auto result = ro::minimize(fit, {.max_evaluations = 1000});
    INFO("trial " << trial << ": " << result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(least, 1e-8 * least));
  }
}

TEST_CASE("A product of two parameters leaves its saddle at 0") {
  // The search for it begins with a vector that depends on the length of the run so far.
  const double slope = GENERATE(-2, 2);
  for (int offset = 1; offset <= 100; ++offset) {
    ro::LeastSquares fit;
    const auto x = fit.add_variable(space, Vector3d::Zero());
    for (int t = 0; t < 3 + offset % 10; ++t) {
      fit.add_residual(
          ro::SoftL1(1), [=](const auto& p) { return (p[0] * p[1] - slope) * t + p[2] - offset; },
          x);
    }
    CHECK(ro::minimize(fit).converged());
    CHECK_THAT(fit[x][0] * fit[x][1], near(slope, 1e-6));
  }
}

TEST_CASE("Each loss has Ceres's formula, and resists an outlier") {
  CHECK_THAT(ro::Huber(2)(9.0), near(8, 1e-15));
  CHECK_THAT(ro::SoftL1(2)(12.0), near(8, 1e-15));
  CHECK_THAT(ro::Cauchy(2)(12.0), near(4 * std::log(4.0), 1e-15));
  CHECK_THAT(ro::Tukey(2)(2.0), near(4.0 / 3 * 0.875, 1e-15));
  CHECK_THAT(ro::Tukey(2)(5.0), near(4.0 / 3, 1e-15));
  const auto centre = [](const auto& loss) {
    ro::LeastSquares fit;
    const auto x = fit.add_variable(ro::Euclidean(1), vec({0.3}));
    for (const double y : {-0.1, 0.0, 0.1, 100.0})
      fit.add_residual(
          loss, [=](const auto& q) { return q[0] - y; }, x);
    CHECK(ro::minimize(fit, {.gradient_tolerance = 0}).converged());
    return fit[x][0];
  };
  CHECK_THAT(centre(ro::Huber(1)), near(1.0 / 3, 1e-7));  // 3 x = 1
  CHECK_THAT(centre(ro::Tukey(1)), near(0, 1e-7));
  CHECK_THAT(centre([](const auto& s) { return 1 - exp(-s); }), near(0, 1e-7));
}

TEST_CASE("A branch at a norm of 0 keeps its derivative") {
  ro::LeastSquares fit;
  const auto w = fit.add_variable(space, Vector3d::Zero());
  fit.add_residual([](const auto& x) { return (x.norm() * x.normalized()).eval(); }, w);
  CHECK(fit.covariance(w).isApprox(Matrix3d::Identity(), 1e-9));
}

struct Bundle {
  ro::LeastSquares<> fit;
  std::vector<ro::Variable<ro::RigidMotions<>>> cameras;
  std::vector<ro::Variable<ro::Euclidean<double, 3>>> points;

  Bundle(const problems::Scene& scene, ro::LeastSquares<> empty) : fit(std::move(empty)) {
    for (const auto& pose : scene.guessed_cameras)
      cameras.push_back(fit.add_variable(ro::RigidMotions(), pose));
    for (const auto& x : scene.guessed_points) points.push_back(fit.add_variable(space, x));
    for (const auto& it : scene.sightings) {
      fit.add_residual(
          [seen = it.seen](const auto& pose, const auto& x) {
            return ((pose * x).hnormalized() - seen).eval();
          },
          cameras[it.camera], points[it.point]);
    }
  }
};

TEST_CASE("A loop of poses with none held ends at its rounding, far from the origin") {
  std::mt19937_64 random(1);
  Index evaluations = 0;
  for (int trial = 0; trial < 20; ++trial) {
    // Each pose should lie 1 ahead of the last, so each of the n edges of a loop is left with an
    // error of 1, which the stiff turns cannot lessen.
    const int n = 10 + trial;
    const Vector3d centre = 1e6 * gaussian(3, 1, random);
    ro::LeastSquares fit;
    std::vector<ro::Variable<ro::RigidMotions<>>> poses(static_cast<std::size_t>(n));
    for (auto& pose : poses) {
      const Eigen::Translation3d place(centre + gaussian(3, 1, random));
      pose = fit.add_variable(ro::RigidMotions(),
                              place * ro::rotation_from_vector(0.1 * gaussian(3, 1, random)));
    }
    const auto error = []<class Pose>(const Pose& from, const Pose& to) {
      const Pose step = from.inverse() * to;
      Eigen::Vector<typename Pose::Scalar, 6> misfit;
      misfit << step.translation() - Vector3d::UnitX(), 10 * ro::rotation_vector(step.linear());
      return misfit;
    };
    for (std::size_t i = 0; i < poses.size(); ++i)
      fit.add_residual(error, poses[i], poses[(i + 1) % poses.size()]);
    const auto result = ro::minimize(fit, {.max_evaluations = 3000});
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(n / 2.0, 1e-8 * n));
    evaluations += result.evaluations;
  }
  // Rounding decides the length of each run, which is 70 in the mean.
  CHECK(evaluations < 20 * Index{120});
}

/// The inverse of J'J at the truth, by differences, with the first two cameras left out.
MatrixXd dense_covariance(const problems::Scene& scene) {
  const Index first_point = 6 * (std::ssize(scene.cameras) - 2);
  const Index n = first_point + 3 * std::ssize(scene.points);
  MatrixXd normal = MatrixXd::Zero(n, n);
  for (const auto& it : scene.sightings) {
    const auto seen = [&](const Eigen::Vector<double, 9>& d) -> Vector2d {
      const Vector3d moved =
          ro::rotation_from_vector(d.segment<3>(3)) * (scene.points[it.point] + d.tail<3>());
      return (scene.cameras[it.camera] * Vector3d(moved + d.head<3>())).hnormalized();
    };
    std::vector<std::pair<Index, Vector2d>> columns;
    for (Index k = it.camera < 2 ? 6 : 0; k < 9; ++k) {
      const Eigen::Vector<double, 9> d = 1e-5 * Eigen::Vector<double, 9>::Unit(k);
      columns.emplace_back(k < 6 ? 6 * (static_cast<Index>(it.camera) - 2) + k
                                 : first_point + 3 * static_cast<Index>(it.point) + k - 6,
                           (seen(d) - seen(-d)) / 2e-5);
    }
    for (const auto& [i, a] : columns) {
      for (const auto& [j, b] : columns) normal(i, j) += a.dot(b);
    }
  }
  return normal.llt().solve(MatrixXd::Identity(n, n));
}

TEST_CASE("Each kind of factor finds a scene, and its covariances") {
  // Dense; sparse; and the Schur complement with a dense and with a sparse reduced system.
  const auto [cameras, points] =
      GENERATE(table<std::size_t, std::size_t>({{4, 10}, {24, 60}, {5, 40}, {26, 100}}));
  const problems::Scene scene(cameras, points, 4, 0, 3);
  const MatrixXd expected = dense_covariance(scene);
  std::vector<Bundle> bundles;
  bundles.emplace_back(scene, ro::LeastSquares());
  bundles.emplace_back(
      scene,
      ro::LeastSquares(
          ro::FactorWith<Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper>>{}));
#ifdef RATTLEOPT_CHOLMOD
  bundles.emplace_back(
      scene,
      ro::LeastSquares(ro::FactorWith<Eigen::CholmodSupernodalLLT<Eigen::SparseMatrix<double>>>{}));
#endif
  for (auto& [fit, poses, xs] : bundles) {
    // With nothing held, the whole scene can move.
    const auto loose = ro::minimize(fit);
    CHECK(loose.converged());
    CHECK(loose.value < 1e-20);
    const auto& loose_fit = fit;
    const auto point = xs[0];
    CHECK_REFUSED(loose_fit.covariance(point), "not defined");

    for (std::size_t i = 0; i < poses.size(); ++i) fit[poses[i]] = scene.guessed_cameras[i];
    for (std::size_t j = 0; j < xs.size(); ++j) fit[xs[j]] = scene.guessed_points[j];
    fit.hold(poses[0]);
    fit.hold(poses[1]);
    const auto result = ro::minimize(fit);
    CHECK(result.converged());
    CHECK(result.factorizations < 15);
    CHECK(fit[poses[1]].matrix() == scene.guessed_cameras[1].matrix());
    CHECK(fit[poses.back()].isApprox(scene.cameras.back(), 1e-8));
    CHECK((fit[xs.back()] - scene.points.back()).norm() < 1e-8);
    CHECK(fit.covariance(poses[2]).isApprox(expected.topLeftCorner<6, 6>(), 1e-5));
    CHECK(fit.covariance(xs.back()).isApprox(expected.bottomRightCorner<3, 3>(), 1e-5));
    CHECK(fit.covariance(poses[0]).isZero(0));
  }
}

}  // namespace least_squares
