// Runs that begin or end where rounding hides the gradient, and costs of extreme scales.
#include <numbers>

#include "fixtures.hpp"

namespace {

ro::Result<VectorXd> smallest_of(const MatrixXd& a, const ro::Options& options = {}) {
  std::mt19937_64 random(1);
  const ro::Sphere sphere(a.rows());
  return ro::minimize(sphere, Quadratic{a}, sphere.random_point(random), {}, options);
}

const double path12_eigenvalue = 2 - 2 * std::cos(std::numbers::pi / 13);
const VectorXd path12_eigenvector =
    (VectorXd::LinSpaced(12, 1, 12) * std::numbers::pi / 13).array().sin();

}  // namespace

TEST_CASE("Degenerate spectra") {
  std::mt19937_64 random(2);
  const VectorXd v = gaussian(6, 1, random);
  const std::vector<std::pair<MatrixXd, double>> cases{
      {MatrixXd::Zero(5, 5), 0},
      {5 * MatrixXd::Identity(400, 400), 5},
      {MatrixXd{{-7}}, -7},
      {v * v.transpose(), 0},
      {-v * v.transpose(), -v.dot(v)},
      {with_spectrum(vec({1, 1, 1, 2, 3, 3}), random), 1}};
  for (const auto& [a, expected] : cases) {
    const auto result = smallest_of(a);
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(expected, 1e-13));
    CHECK_THAT(result.point.norm(), near(1, 1e-15));
  }
}

TEST_CASE("The scale of the cost, and a shift of A, do not matter") {
  for (const MatrixXd& a : {MatrixXd{{2, 1}, {1, 2}}, second_difference(12)}) {
    const double expected = a.rows() == 2 ? 1 : path12_eigenvalue;
    const Index usual = smallest_of(a).iterations;
    for (const double scale : {1e-100, 1e-30, 1e30, 1e100}) {
      const auto result = smallest_of(scale * a);
      CHECK(result.converged());
      CHECK_THAT(result.value / scale, near(expected, 1e-14));
      CHECK(std::abs(result.iterations - usual) <= 2 + usual / 10);
    }
    const auto shifted = smallest_of(a + 1e6 * MatrixXd::Identity(a.rows(), a.rows()));
    CHECK(shifted.converged());
    CHECK_THAT(shifted.value - 1e6, near(expected, 1e-9));
    CHECK(shifted.iterations <= 4 + 3 * usual / 2);
  }
}

TEST_CASE("A cost too small or too large to square is named") {
  for (const double scale : {1e-200, 1e200}) {
    const auto result = smallest_of(scale * second_difference(12));
    CHECK_FALSE(result.converged());
    CHECK_THAT(result.message, mentions("to square"));
  }
}

TEST_CASE("A graph Laplacian gives 0, not its second eigenvalue") {
  MatrixXd laplacian = second_difference(100);
  laplacian(0, 0) = laplacian(99, 99) = 1;
  const auto result = smallest_of(laplacian);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(0, 1e-12));
}

TEST_CASE("A stationary start is named, and counts as converged only if it is a minimum") {
  const Quadratic negated{-second_difference(2)};
  for_three_methods([&](const auto& method) {
    const auto top = ro::minimize(ro::Sphere(2), negated, vec({1, 1}), method);
    CHECK(top.status == ro::Status::stationary_start);
    CHECK_THAT(top.message, mentions("already stationary"));
    const auto bottom = ro::minimize(ro::Sphere(2), negated, vec({1, -1}), method);
    CHECK(bottom.converged());
    CHECK(bottom.iterations == 0);

    const Quadratic diagonal{vec({1, 2, 3, 4, 5}).asDiagonal()};
    const VectorXd saddle = VectorXd::Unit(5, 1);
    CHECK(ro::minimize(ro::Sphere(5), diagonal, saddle, method).status ==
          ro::Status::stationary_start);
    const auto pushed =
        ro::minimize(ro::Sphere(5), diagonal, ro::with_momentum(saddle, VectorXd::Ones(5)), method);
    if (std::is_same_v<decltype(method), const ro::GradientDescent&>) {  // it has no momentum
      CHECK(pushed.status == ro::Status::stationary_start);
    } else {
      CHECK(pushed.converged());
      CHECK_THAT(pushed.value, near(1, 1e-13));
    }
  });
}

TEST_CASE("A warm start, or a tolerance of 0, ends promptly at the rounding floor") {
  std::mt19937_64 random(3);
  const Quadratic cost{second_difference(12)};
  for_three_methods([&](const auto& method) {
    const auto check = [&](const VectorXd& start, const ro::Options& options, Index most) {
      const auto result = ro::minimize(ro::Sphere(12), cost, start, method, options);
      INFO(result);
      CHECK(result.converged());
      CHECK_THAT(result.value, near(path12_eigenvalue, 1e-15));
      CHECK(result.gradient_norm < 1e-13);
      CHECK(result.evaluations <= most);
    };
    // Four more digits take a half of the steps that the usual eight do, and all 16 take twice.
    const Index usual =
        ro::minimize(ro::Sphere(12), cost, VectorXd::Unit(12, 0), method).evaluations;
    check(path12_eigenvector, {}, 40);
    // At the floor the secant pairs are noise, which must not lead a learned mass astray.
    const int starts = std::is_same_v<decltype(method), const ro::Automatic&> ? 100 : 1;
    for (int i = 0; i < starts; ++i)
      check(path12_eigenvector + 1e-12 * gaussian(12, 1, random), {}, usual + 40);
    check(VectorXd::Unit(12, 0), {.gradient_tolerance = 0}, 3 * usual + 40);
  });
}

TEST_CASE("A warm start where the least value is 0, so that it hides its rounding") {
  for_three_methods([](const auto& method) {
    std::mt19937_64 random(4);
    MatrixXd laplacian = second_difference(7) / 3;
    laplacian(0, 0) = laplacian(6, 6) = 1.0 / 3;
    for (int digits = 5; digits < 17; ++digits) {
      const VectorXd start = VectorXd::Ones(7) + std::pow(10.0, -digits) * gaussian(7, 1, random);
      for (const auto& result :
           {ro::minimize(ro::Sphere(7), Quadratic{laplacian}, start, method),
            ro::minimize(implicit_sphere(7), Quadratic{laplacian}, start, method)}) {
        INFO(digits << " digits: " << result);
        CHECK(result.converged());
        CHECK_THAT(result.value, near(0, 1e-15));
      }
    }
  });
}

TEST_CASE("A gradient that rounds to 0 next to the minimum is no plateau") {
  std::mt19937_64 random(1);
  MatrixXd laplacian = second_difference(7) / 3;
  laplacian(0, 0) = laplacian(6, 6) = 1.0 / 3;
  for (int i = 0; i < 2000; ++i) {
    const VectorXd start = VectorXd::Ones(7) + 1e-11 * gaussian(7, 1, random);
    CHECK(ro::minimize(ro::Sphere(7), Quadratic{laplacian}, start).converged());
  }
}

TEST_CASE("A warm start with a mass that hides the stiff modes, and so the rounding") {
  std::mt19937_64 random(5);
  VectorXd spectrum = VectorXd::LinSpaced(20, 0, 1);
  spectrum[1] = 1e-6;
  for (int trial = 0; trial < 50; ++trial) {
    const MatrixXd basis = gaussian(20, 20, random).householderQr().householderQ();
    const Quadratic cost{basis * spectrum.asDiagonal() * basis.transpose()};
    const ro::DenseMass mass(MatrixXd(cost.a + 1e-6 * MatrixXd::Identity(20, 20)));
    const VectorXd start = basis.col(0) + 1e-4 * basis.col(1) + 1e-10 * gaussian(20, 1, random);
    const auto result = ro::minimize(ro::with_kinetic_energy(ro::Sphere(20), mass), cost, start);
    INFO(result);
    CHECK(result.converged());
    CHECK(result.gradient_norm < 1e-13);
  }
}

TEST_CASE("In single precision, the rounding of one coordinate hides no valley") {
  const auto start = GENERATE(2.5F, 3.0F, 4.0F);
  const Eigen::Array2f units(0.02F, 20);
  const Eigen::Array2f origin = 250 * units;
  const auto cost = [&](const Eigen::VectorXf& x, Eigen::VectorXf& gradient) {
    VectorXd slopes(2);
    const double value = valleys(((x.array() - origin) / units).cast<double>(), slopes);
    gradient = slopes.cast<float>().array() / units;
    return static_cast<float>(value);
  };
  const Eigen::VectorXf from = origin + units * Eigen::Array2f(start, start * start);
  check_value(ro::minimize(ro::Euclidean<float>(2), cost, from), 1, 1e-2);
}
