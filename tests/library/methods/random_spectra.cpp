// Random problems against Eigen's dense solvers. RATTLEOPT_CASES sets how many there are of each.
#include <Eigen/Eigenvalues>
#include <utility>

#include "fixtures.hpp"

namespace {

struct RandomCase {
  explicit RandomCase(std::uint64_t seed) : random(seed) {
    const Index n = 1 + static_cast<Index>(std::pow(uniform(0, 1), 2) * 40);
    VectorXd spectrum(n);
    const auto kind = seed % 5;
    const double tightness = std::pow(10.0, uniform(-12, -1));
    for (double& value : spectrum) {
      if (kind == 0) value = uniform(-1, 1);                                          // indefinite
      if (kind == 1) value = std::pow(10.0, uniform(-5, 0));                          // graded
      if (kind == 2) value = std::floor(uniform(-1, 2)) + tightness * uniform(0, 1);  // clustered
      if (kind == 3) value = std::floor(uniform(0, 3));  // repeated, singular
      if (kind == 4) value = 1e3 + uniform(0, 1);        // shifted
    }
    const double scale = std::pow(10.0, uniform(-60, 60));
    a = scale * with_spectrum(spectrum, random);
    eigenvalues = Eigen::SelfAdjointEigenSolver<MatrixXd>(a).eigenvalues();
    k = 1 + static_cast<Index>(uniform(0, static_cast<double>(std::min<Index>(n, 4))));
  }

  double uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  }

  /// A gradient 1e-8 of the first cannot tell apart eigenvalues that are closer than about that.
  template <class Point>
  void check(const ro::Result<Point>& result, double expected, double size) const {
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(expected, 1e-6 * size));
  }

  [[nodiscard]] double size() const {
    return eigenvalues.maxCoeff() - eigenvalues.minCoeff() +
           1e-7 * eigenvalues.cwiseAbs().maxCoeff();
  }

  std::mt19937_64 random;
  MatrixXd a;
  VectorXd eigenvalues;
  Index k;
};

template <class Check>
void for_random_cases(std::uint64_t first_seed, const Check& check) {
  for_seeds(first_seed, [&](std::uint64_t seed) {
    RandomCase problem(seed);
    INFO("n = " << problem.a.rows());
    check(problem);
  });
}

auto trace_cost(const MatrixXd& a) {
  return [&a](const MatrixXd& x, MatrixXd& gradient) {
    gradient.noalias() = 2 * (a * x);
    return x.cwiseProduct(gradient).sum() / 2;
  };
}

}  // namespace

TEST_CASE("Random spectra on the sphere") {
  for_random_cases(1'000'000, [](RandomCase& c) {
    const ro::Sphere sphere(c.a.rows());
    c.check(ro::minimize(sphere, Quadratic{c.a}, sphere.random_point(c.random)), c.eigenvalues[0],
            c.size());
    // Run to the rounding floor, the value is good to rounding.
    const auto exact = ro::minimize(sphere, Quadratic{c.a}, sphere.random_point(c.random), {},
                                    {.gradient_tolerance = 0});
    c.check(exact, c.eigenvalues[0], 1e-6 * c.eigenvalues.cwiseAbs().maxCoeff());
  });
}

TEST_CASE("A cluster that the values cannot resolve ends at the floor") {
  for_seeds(1'500'000, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    VectorXd spectrum = VectorXd::NullaryExpr(24, [&](Index i) {
      return static_cast<double>(i % 3 - 1) + std::uniform_real_distribution(0.0, 1e-11)(random);
    });
    const MatrixXd a = with_spectrum(spectrum, random);
    const ro::Sphere sphere(a.rows());
    const auto result = ro::minimize(sphere, Quadratic{a}, sphere.random_point(random), {},
                                     {.gradient_tolerance = 0});
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(spectrum.minCoeff(), 1e-12));
  });
}

TEST_CASE("Random spectra with a random mass") {
  for_random_cases(2'000'000, [](RandomCase& c) {
    const VectorXd masses = (gaussian(c.a.rows(), 1, c.random).array() + c.uniform(-20, 20)).exp();
    const auto space = ro::with_kinetic_energy(ro::Sphere(c.a.rows()), ro::DiagonalMass(masses));
    c.check(ro::minimize(space, Quadratic{c.a}, gaussian(c.a.rows(), 1, c.random)),
            c.eigenvalues[0], c.size());
  });
}

TEST_CASE("Random generalised eigenproblems on an implicit ellipsoid") {
  for_random_cases(3'000'000, [](RandomCase& c) {
    // With q = D x, this is the sphere again.
    const VectorXd d = (gaussian(c.a.rows(), 1, c.random).array() / 2 + c.uniform(-10, 10)).exp();
    const Surface ellipsoid = quadrics(d.cwiseAbs2().transpose(), vec({1}));
    const Quadratic cost{d.asDiagonal() * c.a * d.asDiagonal()};
    c.check(ro::minimize(ellipsoid, cost, ellipsoid.random_point(c.random)), c.eigenvalues[0],
            c.size());
  });
}

TEST_CASE("Random spectra on Stiefel and Grassmann") {
  for_random_cases(4'000'000, [](RandomCase& c) {
    const MatrixXd start = gaussian(c.a.rows(), c.k, c.random);
    const double expected = c.eigenvalues.head(c.k).sum();
    c.check(ro::minimize(ro::Stiefel(c.a.rows(), c.k), trace_cost(c.a), start), expected, c.size());
    c.check(ro::minimize(ro::Grassmann(c.a.rows(), c.k), trace_cost(c.a), start), expected,
            c.size());
  });
}

TEST_CASE("Random spectra on the oblique manifold") {
  for_random_cases(5'000'000, [](RandomCase& c) {
    const ro::Oblique oblique(c.a.rows(), c.k);
    const auto result = ro::minimize(oblique, trace_cost(c.a), oblique.random_point(c.random));
    c.check(result, static_cast<double>(c.k) * c.eigenvalues[0], c.size());
  });
}

TEST_CASE("Along the flat valley of a cluster, a bump is not taken for rounding") {
  std::mt19937_64 random(1);
  const ro::Sphere sphere(4);
  double largest_rise = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const Quadratic cost{with_spectrum(vec({-1, -1 + 1e-7, 0, 1e-7}), random)};
    double last = 1;
    const auto watch = [&](const auto& now) {
      largest_rise = std::max(largest_rise, now.value - std::exchange(last, now.value));
    };
    CHECK(ro::minimize(sphere, cost, sphere.random_point(random), {}, {}, watch).converged());
  }
  CHECK(largest_rise < 1e-12);
}
