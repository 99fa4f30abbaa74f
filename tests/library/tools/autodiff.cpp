// Automatic differentiation, against differences and against gradients written by hand.
#include <thread>

#include "fixtures.hpp"

namespace {

using Traced = ro::detail::Traced<double>;
using TracedMatrix = Eigen::MatrixX<Traced>;

/// A function of x and y, once on plain numbers and once on traced ones.
struct Case {
  const char* text;
  double (*plain)(double, double);
  Traced (*traced)(Traced, Traced);
};
#define CASE(expression)                                                                                                       \
  Case {                                                                                                                       \
#expression, []([[maybe_unused]] double x, [[maybe_unused]] double y) -> double { using namespace std; return expression; }, \
         []([[maybe_unused]] Traced x, [[maybe_unused]] Traced y) -> Traced { return expression; } \
  }

VectorXd slopes_of(const Case& function, double x, double y) {
  VectorXd gradient(2);
  const double value = ro::autodiff([&](const auto& q) { return function.traced(q[0], q[1]); })(
      vec({x, y}), gradient);
  CHECK_THAT(value, near(function.plain(x, y), 1e-15 * std::abs(value)));
  return gradient;
}

void check_slopes(const Case& function, double x, double y, double scale = 1) {
  INFO(function.text << " at " << x << ", " << y);
  const VectorXd slopes = slopes_of(function, x, y);
  const double h = 1e-6 * scale;
  const double margin = 1e-7 * slopes.norm() + 1e-15 * std::abs(function.plain(x, y)) / h;
  CHECK_THAT(slopes[0],
             near((function.plain(x + h, y) - function.plain(x - h, y)) / (2 * h), margin));
  CHECK_THAT(slopes[1],
             near((function.plain(x, y + h) - function.plain(x, y - h)) / (2 * h), margin));
}

void check_matrix_function(const MatrixXd& at,
                           const std::function<Traced(const TracedMatrix&)>& f) {
  const ro::Check check = ro::check_gradient(ro::autodiff(f), at);
  INFO(check);
  CHECK(check.passed);
}

}  // namespace

TEST_CASE("Each function and operator agrees with differences") {
  for (const Case& function : {CASE(x + y),
                               CASE(x - y),
                               CASE(x * y),
                               CASE(x / y),
                               CASE(-x),
                               CASE(+x),
                               CASE(x * x + x / x - x),
                               CASE(2 + x),
                               CASE(x - 2.5),
                               CASE(2 - x),
                               CASE(3 * x),
                               CASE(x / 3),
                               CASE(3.0 / x),
                               CASE(x += y),
                               CASE(x -= y),
                               CASE(x *= y),
                               CASE(x /= y),
                               CASE(x *= x),
                               CASE(abs(x)),
                               CASE(fabs(x - y)),
                               CASE(min(x, y)),
                               CASE(max(x, y)),
                               CASE(min(x, 0.5)),
                               CASE(max(0.5, x)),
                               CASE(fmin(x, y)),
                               CASE(fmax(0.1, y)),
                               CASE(fdim(y, x)),
                               CASE(fma(x, y, x)),
                               CASE(copysign(x, -y)),
                               CASE(fmod(y, x)),
                               CASE(ldexp(x, 3)),
                               CASE(x - floor(x)),
                               CASE(ceil(x) * y),
                               CASE(round(y) + trunc(x) * x),
                               CASE(cbrt(x)),
                               CASE(hypot(x, y)),
                               CASE(hypot(x, 2.0)),
                               CASE(hypot(x, y, x)),
                               CASE(pow(x, 2)),
                               CASE(pow(x, 3)),
                               CASE(pow(y, x)),
                               CASE(pow(2, x)),
                               CASE(pow(y, -0.5)),
                               CASE(exp(x)),
                               CASE(exp2(x)),
                               CASE(expm1(x)),
                               CASE(sqrt(y)),
                               CASE(log(y)),
                               CASE(log2(y)),
                               CASE(log10(y)),
                               CASE(log1p(x)),
                               CASE(sin(x)),
                               CASE(cos(x)),
                               CASE(tan(x)),
                               CASE(asin(x)),
                               CASE(acos(x)),
                               CASE(atan(x)),
                               CASE(atan2(x, y)),
                               CASE(atan2(1.0, x)),
                               CASE(sinh(x)),
                               CASE(cosh(x)),
                               CASE(tanh(x)),
                               CASE(asinh(x)),
                               CASE(acosh(y)),
                               CASE(atanh(x)),
                               CASE(erf(x)),
                               CASE(erfc(x)),
                               CASE(lgamma(y)),
                               CASE(lgamma(x)),
                               CASE(tgamma(x)),
                               CASE(x < y ? x : 2 * y),
                               CASE(0 >= x ? -x : y)}) {
    check_slopes(function, 0.37, 1.9);
    check_slopes(function, -0.81, 41.3);
  }
}

TEST_CASE("Derivatives at edge values") {
  CHECK(slopes_of(CASE(pow(x, 2) + pow(y, 1)), 0, 0) == vec({0, 1}));
  CHECK(slopes_of(CASE(pow(x, 0) + pow(0.0, y)), 0, 2) == vec({0, 0}));
  CHECK(slopes_of(CASE(pow(x, y)), 0, 3) == vec({0, 0}));
  CHECK(slopes_of(CASE(abs(x) + hypot(x, y)), 0, 0) == vec({0, 0}));
  CHECK(slopes_of(CASE(max(x, y)), 1, 1) == vec({1, 0}));
  CHECK(slopes_of(CASE(fmax(sqrt(x), y)), -1, 1) == vec({0, 1}));
  CHECK(slopes_of(CASE(tanh(x) + atan(y)), 1000, 1e200) == vec({0, 0}));
  CHECK(slopes_of(CASE(log1p(x) + expm1(y)), 1e-300, -1e-300) == vec({1, 1}));
  CHECK(slopes_of(CASE(sqrt(x) + asin(y)), 0, 1) == vec({INFINITY, INFINITY}));
  CHECK(slopes_of(CASE(min(sqrt(x) + y, -1.0) + y), 0, 2) == vec({0, 1}));
  CHECK(slopes_of(CASE(7.0), 1, 2) == vec({0, 0}));
  for (const double size : {1e-200, 1e200}) {
    for (const Case& function : {CASE(hypot(x, y)), CASE(asinh(x))})
      check_slopes(function, size, 2 * size, size);
    CHECK_THAT(size * slopes_of(CASE(atan2(x, y)), size, size)[0], near(0.5, 1e-15));
  }
}

TEST_CASE("A smooth cost has a finite gradient, and a singular one has not") {
  CHECK(slopes_of(CASE(pow(sqrt(x * x + y * y), 3) - x), 0, 0) == vec({-1, 0}));
  CHECK(slopes_of(CASE(pow(sqrt(x * x), 3) + y), 0, 0) == vec({0, 1}));
  CHECK(slopes_of(CASE(pow(0.0, y) + pow(0 * x, y) + sqrt(0 * x) + x), 1, 0.5) == vec({1, 0}));
  CHECK(slopes_of(CASE(exp(-sqrt(pow(2 / x - 2 / x, 2) + pow(0 / y, 2))) * y), 1, 2) ==
        vec({0, 1}));
  CHECK(slopes_of(CASE(0 * sqrt(x + y) + y), 0, 0) == vec({0, 1}));
  CHECK(slopes_of(CASE(sqrt(x + y)), 0, 0) == vec({INFINITY, INFINITY}));
  // The slope by x is 1, which the chain rule cannot give.
  CHECK(std::isnan(slopes_of(CASE(pow(sqrt(x) + y, 2)), 0, 0)[0]));
}

TEST_CASE("A differentiated cost inside another") {
  VectorXd inner_slope, outer_slope;
  ro::autodiff([&](const auto& q) {
    const auto mixed = ro::autodiff([&](const auto& y) { return y[0] * q[99]; });
    CHECK_REFUSED(mixed(vec({5}), inner_slope), "inside another");
    ro::autodiff([&](const auto& /*y*/) { return q[99]; })(vec({5}), inner_slope);
    CHECK(inner_slope == vec({0}));
    ro::autodiff([&](const auto& y) { return y[0] * q[99].value(); })(vec({5}), inner_slope);
    return q.sum();
  })(VectorXd::Constant(100, 3).eval(), outer_slope);
  CHECK(inner_slope == vec({3}));
  CHECK(outer_slope == VectorXd::Ones(100));
}

TEST_CASE("A Jacobian through a product and a solve") {
  const MatrixXd a = second_difference(12);
  MatrixXd jacobian(12, 12);
  ro::autodiff_jacobian([&](const auto& q, auto& g) { g = a * q + a.llt().solve(q); })(
      VectorXd::Zero(12).eval(), jacobian);
  CHECK((jacobian - a - a.inverse()).norm() < 1e-12);
}

TEST_CASE("Eigen's expressions, with constant matrices and no cast") {
  std::mt19937_64 random(1);
  const MatrixXd a = gaussian(9, 9, random);
  const Eigen::SparseMatrix<double> sparse = second_difference(9).sparseView();
  const VectorXd b = gaussian(9, 1, random);
  const MatrixXd at = gaussian(9, 3, random);
  const auto trace = [&](const auto& x) { return (x.transpose() * a * x).trace(); };
  MatrixXd gradient = at;
  CHECK_THAT(ro::autodiff(trace)(at, gradient), near(trace(at), 1e-13));
  CHECK((gradient - (a + a.transpose()) * at).norm() < 1e-13);

  using X = const TracedMatrix&;
  check_matrix_function(
      at, [&](X x) { return (sparse * x - at).squaredNorm() + (x.transpose() * sparse).norm(); });
  check_matrix_function(at, [&](X x) {
    return (a * x.col(0) - b).norm() + b.dot(x.col(1)) + x.rowwise().sum().prod();
  });
  check_matrix_function(at, [&](X x) {
    return (b.asDiagonal() * x / 2).colwise().norm().maxCoeff() + x.mean() + x.stableNorm();
  });
  check_matrix_function(at, [](X x) {
    const auto e = x.array();
    return (e.atan() + e.abs().pow(1.5) + e.exp().log1p() + e.max(0.1) * e.tanh() +
            1 / (1 + e.square()) + e.abs().sqrt())
        .sum();
  });
  check_matrix_function(at, [](X x) {
    const TracedMatrix gram = x.transpose() * x;
    const Eigen::Matrix3<Traced> fixed = gram;
    return gram.inverse().sum() + log(gram.determinant()) + fixed.inverse().trace() +
           TracedMatrix(gram.llt().matrixL()).sum();
  });
}

TEST_CASE("Tuples, loops that depend on the point, and value()") {
  std::tuple pair(Eigen::Matrix3d::Identity().eval(), vec({2, 5}));
  auto slopes = pair;
  ro::autodiff([](const auto& x) -> ro::ScalarOf<decltype(x)> {
    return std::get<0>(x).trace() * std::get<1>(x)[1];
  })(pair, slopes);
  CHECK(std::get<0>(slopes) == 5 * Eigen::Matrix3d::Identity());
  CHECK(std::get<1>(slopes) == vec({0, 3}));

  const auto least_power_above_10 = ro::autodiff([](const auto& q) {
    auto power = q[0];
    while (power.value() < 10) power *= q[0];
    return power;
  });
  VectorXd gradient(1);
  for (const auto& [x, slope] : {std::pair(2, 32), {11, 1}, {3, 27}}) {
    least_power_above_10(VectorXd::Constant(1, x).eval(), gradient);
    CHECK(gradient[0] == slope);
  }
}

TEST_CASE("A surface from g alone has a sparse Jacobian") {
  const Index n = 5000;
  const auto surface = ro::autodiff_surface(n, n - 1, [=](const auto& q, auto& g) {
    g.head(n - 2) = q.segment(1, n - 2) - q.head(n - 2);
    g[n - 2] = q[0] * q[0] + q[n - 1] * q[n - 1] - 1;
  });
  static_assert(
      ro::detail::is_sparse<ro::detail::JacobianOf<std::remove_const_t<decltype(surface)>>>);
  Eigen::SparseMatrix<double> jacobian(n - 1, n);
  surface.jacobian(VectorXd::Zero(n), jacobian);
  CHECK(jacobian.nonZeros() == 2 * (n - 1));
  const auto result =
      ro::minimize(surface, ro::autodiff([=](const auto& q) { return 3 * q[0] + 4 * q[n - 1]; }),
                   VectorXd::Constant(n, -1));
  CHECK(result.converged());
  CHECK_THAT(result.value, near(-5, 1e-10));
}

TEST_CASE("Threads that share a differentiated cost do not share a tape") {
  const auto cost = ro::autodiff([](const auto& q) { return q.squaredNorm(); });
  std::array<int, 4> failures{};
  std::vector<std::thread> threads;
  threads.reserve(failures.size());
  for (int& count : failures) {
    threads.emplace_back(
        [&, q = VectorXd::LinSpaced(50, 0, static_cast<double>(threads.size())).eval()] {
          VectorXd gradient = q;
          for (int i = 0; i < 500; ++i) {
            cost(q, gradient);
            count += gradient == 2 * q ? 0 : 1;
          }
        });
  }
  for (auto& thread : threads) thread.join();
  CHECK(failures == std::array<int, 4>{});
}
