// What `converged` promises: a local minimum to eight digits, wherever the run came from.
#include <numbers>

#include "fixtures.hpp"
#include "problems/fits.hpp"

namespace {

double sum_of_cosh(const VectorXd& q, VectorXd& gradient) {
  gradient = q.array().sinh();
  return q.array().cosh().sum();
}

double rosenbrock(const VectorXd& q, VectorXd& gradient) {
  const double valley = q[1] - q[0] * q[0];
  gradient << -400 * valley * q[0] - 2 * (1 - q[0]), 200 * valley;
  return 100 * valley * valley + (1 - q[0]) * (1 - q[0]);
}

/// 1 plus a convex function of A x that is least, and 0, at x = 0, in coordinates of its own.
struct Bowl {
  explicit Bowl(std::uint64_t seed, Index most = 12) : random(seed), kind(seed % 3) {
    const auto n = static_cast<Index>(uniform(2, static_cast<double>(most)));
    mixing = with_spectrum(VectorXd::LinSpaced(n, 0.5, 1), random);
    origin = VectorXd::Zero(n);
    units = VectorXd::Ones(n);
    start = gaussian(n, 1, random);
  }

  double uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  }
  double power_of_ten(double low, double high) { return std::pow(10.0, uniform(low, high)); }

  double operator()(const VectorXd& q, VectorXd& gradient) const {
    const Eigen::ArrayXd x = mixing * (q - origin).cwiseQuotient(units);
    Eigen::ArrayXd slopes = 2 * x;
    double height = x.square().sum();
    if (kind == 1) {
      slopes += 4 * x.cube();
      height += x.square().square().sum();
    } else if (kind == 2) {
      slopes = x.sinh();
      height = (x.cosh() - 1).sum();
    }
    gradient = (mixing * slopes.matrix()).cwiseQuotient(units);
    return constant + (1 + height);
  }

  [[nodiscard]] ro::Result<VectorXd> solve(const ro::Options& options = {}) const {
    return minimize_freely(*this, origin + start.cwiseProduct(units), options);
  }
  void raise_start() {
    start *= (kind == 2 ? uniform(1, 200) : power_of_ten(0, 12)) / start.norm();
  }

  std::mt19937_64 random;
  std::uint64_t kind;
  MatrixXd mixing;
  VectorXd origin, units, start;
  double constant = 0;
};

void check_least(const ro::Result<VectorXd>& result, double least, double margin) {
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(least, margin));
}

}  // namespace

TEST_CASE("The height of the start does not matter") {
  for_seeds(6'000'000, [](std::uint64_t seed) {
    Bowl bowl(seed, seed % 4 == 0 ? 100 : 12);
    bowl.raise_start();
    check_least(bowl.solve(), 1, 1e-8);
  });
}

TEST_CASE("The place of the origin does not matter") {
  for_seeds(7'000'000, [](std::uint64_t seed) {
    Bowl bowl(seed, seed % 4 == 0 ? 100 : 12);
    bowl.raise_start();
    bowl.origin = bowl.power_of_ten(0, 9) * gaussian(bowl.start.size(), 1, bowl.random);
    check_least(bowl.solve(), 1, 1e-8);
  });
}

TEST_CASE("The unit of each coordinate does not matter") {
  for_seeds(8'000'000, [](std::uint64_t seed) {
    Bowl bowl(seed, seed % 4 == 0 ? 100 : 12);
    if (seed % 5 == 0) bowl.mixing.setIdentity();
    for (double& unit : bowl.units) unit = bowl.power_of_ten(-8, 8);
    check_least(bowl.solve(), 1, 1e-8);
  });
}

TEST_CASE("A pause does not matter") {
  for_seeds(9'000'000, [](std::uint64_t seed) {
    Bowl bowl(seed);
    bowl.raise_start();
    const auto paused = bowl.solve({.max_iterations = static_cast<Index>(bowl.uniform(0, 30))});
    check_least(ro::minimize(ro::Euclidean(bowl.start.size()), bowl, paused), 1, 1e-8);
  });
}

TEST_CASE("A constant in the cost does not end a run early") {
  for_seeds(10'000'000, [](std::uint64_t seed) {
    Bowl bowl(seed);
    bowl.constant = bowl.power_of_ten(0, 14) * (seed % 2 == 0 ? 1 : -1);
    const auto result = bowl.solve();
    INFO(result);
    CHECK(result.converged());
    CHECK(result.point.norm() < 1e-5);
    bowl.raise_start();
    check_least(bowl.solve(), bowl.constant + 1, 1e-8 + 1e-11 * std::abs(bowl.constant));
  });
}

TEST_CASE("Down a decaying exponential") {
  check_least(minimize_freely(sum_of_cosh, vec({150, -20})), 2, 1e-8);
  check_least(minimize_freely(sum_of_cosh, vec({150, -20}), {.gradient_tolerance = 0}), 2, 1e-14);
  const auto moved = [](const VectorXd& q, VectorXd& gradient) {
    return sum_of_cosh(q.array() - 1000, gradient);
  };
  check_least(minimize_freely(moved, vec({1050, 980})), 2, 1e-8);
  const auto paused = minimize_freely(sum_of_cosh, vec({50, -20}), {.max_iterations = 2});
  check_least(ro::minimize(ro::Euclidean(2), sum_of_cosh, paused), 2, 1e-8);
  const auto tiny = [](const VectorXd& q, VectorXd& gradient) {
    const double value = sum_of_cosh(q, gradient);
    gradient *= 1e-100;
    return 1e-100 * value;
  };
  check_least(minimize_freely(tiny, vec({150, -20})), 2e-100, 1e-108);
}

TEST_CASE("Along Rosenbrock's valley from far up its sides") {
  const ro::Automatic method{.learn_mass = GENERATE(true, false)};
  const double constant = GENERATE(0, 1, 1e9);
  const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
    return rosenbrock(q, gradient) + constant;
  };
  check_least(ro::minimize(ro::Euclidean(2), cost, vec({-120, 100}), method), constant,
              1e-11 * (constant + 1));

  double lowest = INFINITY;
  double highest_above = 0;
  ro::minimize(ro::Euclidean(2), cost, vec({-12000, 10000}), method,
               {.max_iterations = 18792, .gradient_tolerance = 0}, [&](const auto& now) {
                 lowest = std::min(lowest, now.value);
                 highest_above = std::max(highest_above, now.value - lowest - 1e-12 * lowest);
               });
  CHECK(highest_above < 1e-20);
}

TEST_CASE("A cost with no minimum does not converge when it is resumed") {
  const auto cost = curve([](double x) { return -std::log(x); }, [](double x) { return -1 / x; });
  const auto first = minimize_freely(cost, vec({1}));
  CHECK(first.status == ro::Status::unbounded);
  CHECK(ro::minimize(ro::Euclidean(1), cost, first).status == ro::Status::unbounded);
}

TEST_CASE("A result of one cost is only a start for another") {
  const auto first = minimize_freely(sum_of_cosh, vec({50, -20}));
  check_least(ro::minimize(ro::Euclidean(2), rosenbrock, first), 0, 1e-11);
}

TEST_CASE("A least value of 0 that cancellation hides") {
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    const Eigen::ArrayXd weights = VectorXd::LinSpaced(q.size(), 1, 50);
    gradient = weights * (q.array().exp() - 1);
    return (weights * (q.array().exp() - q.array() - 1)).sum();
  };
  for_seeds(0, [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const VectorXd start = std::pow(0.1, seed % 6) * gaussian(seed % 2 == 0 ? 5 : 80, 1, random);
    check_least(minimize_freely(cost, start), 0, 1e-11);
  });
}

TEST_CASE("A Poisson regression, and peaks of any height") {
  const VectorXd age = VectorXd::LinSpaced(7, 20, 80);
  const VectorXd count = vec({3, 4, 4, 7, 10, 19, 41});
  const auto poisson = [&](const VectorXd& p, VectorXd& gradient) {
    const VectorXd logarithm = p[0] + p[1] * age.array();
    const VectorXd excess = logarithm.array().exp() - count.array();
    gradient << excess.sum(), excess.dot(age);
    return logarithm.array().exp().sum() - count.dot(logarithm);
  };
  check_least(minimize_freely(poisson, vec({1, 1})), -169.636674879, 1e-8);
  for (const double height : {3e-8, 1e-3, 1.0, 1e3, 1e8}) {
    check_least(minimize_freely(PeakFit{height}, vec({1.3 * height, 2.3, 0.6})), 0,
                1e-10 * height * height);
  }
}

TEST_CASE("A plateau is no minimum") {
  const auto slope =
      curve([](double x) { return 1 + std::exp(-x); }, [](double x) { return -std::exp(-x); });
  const auto result = minimize_freely(slope, vec({1}));
  CHECK_FALSE(result.converged());
  CHECK_THAT(result.message, mentions("plateau"));
}

TEST_CASE("A start with a symmetry does not end on its saddle") {
  // Weights q^2 on the simplex, nearest to a target that needs those which start at 0.
  for (const Index n : {3, 6, 40, 300}) {
    const VectorXd target = VectorXd::LinSpaced(n, 1, 2) / (1.5 * static_cast<double>(n));
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      const VectorXd away = q.cwiseAbs2() - target;
      gradient = 4 * away.cwiseProduct(q);
      return away.squaredNorm();
    };
    VectorXd start = VectorXd::LinSpaced(n, 2, 1);
    start.tail(n / 3).setZero();
    check_least(ro::minimize(ro::Sphere(n), cost, start), 0, 1e-12);
    check_least(ro::minimize(ro::Sphere(n), cost, start, ro::Leapfrog{0.3, 0.3}), 0, 1e-12);
  }
  // An even start, and a lowest eigenvector that is odd.
  const auto result =
      ro::minimize(ro::Sphere(100), Quadratic{-second_difference(100)}, VectorXd::Ones(100));
  check_least(result, -2 - 2 * std::cos(std::numbers::pi / 101), 1e-8);
}

TEST_CASE("A saddle that no symmetry of the coordinates betrays is found when asked") {
  std::mt19937_64 random(1);
  const MatrixXd basis = gaussian(80, 80, random).householderQr().householderQ();
  VectorXd spectrum = VectorXd::LinSpaced(80, 3, 4);
  spectrum.head(2) << 1.9, 2;
  const Quadratic cost{basis * spectrum.asDiagonal() * basis.transpose()};
  const VectorXd start = basis.rightCols(79) * VectorXd::Ones(79);
  check_least(ro::minimize(ro::Sphere(80), cost, start, {}, {.saddle_search = 50}), 1.9, 1e-8);
}

TEST_CASE("A stationary start that only a higher derivative makes a saddle") {
  const auto cubic = curve([](double x) { return x * x * x; }, [](double x) { return 3 * x * x; });
  const auto quartic =
      curve([](double x) { return -std::pow(x, 4); }, [](double x) { return -4 * x * x * x; });
  CHECK(minimize_freely(cubic, vec({0})).status == ro::Status::stationary_start);
  CHECK(minimize_freely(quartic, vec({0})).status == ro::Status::stationary_start);
}

TEST_CASE("The user's goals are taken at their word") {
  const auto loose =
      minimize_freely(sum_of_cosh, vec({50, -20}), {.absolute_gradient_tolerance = 1e12});
  CHECK(loose.status == ro::Status::converged);
  CHECK(loose.gradient_norm <= 1e12);
  CHECK(loose.gradient_norm > 1e3);
  const auto strict = minimize_freely(
      sum_of_cosh, vec({150, -20}), {.gradient_tolerance = 0, .absolute_gradient_tolerance = 1e-9});
  CHECK(strict.gradient_norm <= 1e-9);
  CHECK(minimize_freely(sum_of_cosh, vec({150, -20}), {.target_value = 3}).status ==
        ro::Status::target_reached);
}

TEST_CASE("The standard fits reach their published values") {
  auto fits = problems::fitting_set();
  std::ranges::copy(problems::checking_set(), std::back_inserter(fits));
  for (const auto& fit : fits) {
    INFO(fit.name);
    const auto result =
        minimize_freely(fit, problems::as_vector(fit.start), {.max_evaluations = 1000});
    // From its start, Broyden's function has a local minimum nearer than its root. There the
    // gradient vanishes, and the Hessian, by differences, is positive definite.
    if (fit.name.starts_with("Broyden") && result.value > 1e-11) {
      const Index n = result.point.size();
      VectorXd here(n), there(n);
      MatrixXd hessian(n, n);
      fit(result.point, here);
      for (Index j = 0; j < n; ++j) {
        fit(result.point + 1e-6 * VectorXd::Unit(n, j), there);
        hessian.col(j) = (there - here) / 1e-6;
      }
      const Eigen::LLT<MatrixXd> factor(hessian);
      CHECK(factor.info() == Eigen::Success);
      check_least(result, result.value - here.dot(factor.solve(here)) / 2, 1e-8 * result.value);
      continue;
    }
    check_least(result, fit.least, 1e-5 * fit.least + 1e-11);
  }
}
