// With OpenMP: right answers that repeat exactly, for each number of threads.
#include <omp.h>

#include "fixtures.hpp"

TEST_CASE("Threads repeat exactly, and leave small problems alone") {
  const auto solve = [](const auto& manifold, int threads) {
    omp_set_num_threads(threads);
    std::mt19937_64 random(1);
    const auto target = manifold.random_point(random);
    const auto start = (target + 0.3 * manifold.random_point(random)).eval();
    const auto cost = [&](const auto& q, auto& gradient) {
      return (gradient = q - target).squaredNorm() / 2;
    };
    const auto result = ro::minimize(manifold, cost, start);
    CHECK(result.converged());
    CHECK((result.point - target).cwiseAbs().maxCoeff() < 1e-6);
    return result.point;
  };
  for (const int threads : {2, 3}) {
    const auto repeats = [&](const auto& manifold) {
      const auto first = solve(manifold, threads);
      return solve(manifold, threads) == first;
    };
    CHECK(repeats(ro::Sphere(100'001)));
    CHECK(repeats(ro::Oblique<double, 3>(3, 20'000)));
    CHECK(repeats(ro::Power(ro::Rotations<double, 3>(), 4000)));
    CHECK((solve(ro::Sphere(1000), threads) == solve(ro::Sphere(1000), 1)));
    // Large sums are split, so their last digits differ.
    CHECK((solve(ro::Sphere(100'001), threads) != solve(ro::Sphere(100'001), 1)));
  }
}

TEST_CASE("Residuals run on threads, with sums that do not depend on them") {
  const auto solve = [](int threads, int thrower) {
    omp_set_num_threads(threads);
    std::vector<int> thread_of(3000);
    ro::LeastSquares fit;
    const auto line = fit.add_variable(ro::Euclidean<double, 2>(), Eigen::Vector2d(1, 1));
    for (int i = 0; i < 3000; ++i) {
      const auto error = [&, i, t = i / 1500.0 - 1](const auto& p) {
        if (i >= thrower) throw std::range_error(std::to_string(i));
        thread_of[static_cast<std::size_t>(i)] = omp_get_thread_num();
        return p[0] * exp(p[1] * t) - 2 * std::exp(-t) + 1e-3 * std::sin(i);
      };
      fit.add_residual(error, line);
    }
    const auto result = ro::minimize(fit);
    CHECK(result.converged());
    CHECK(*std::max_element(thread_of.begin(), thread_of.end()) == threads - 1);
    return fit[line];
  };
  CHECK((solve(1, 3000) - Eigen::Vector2d(2, -1)).norm() < 1e-5);
  CHECK((solve(3, 3000) == solve(1, 3000)));
  CHECK(thrown<std::range_error>([&] { solve(2, 100); }) == "100");
}
