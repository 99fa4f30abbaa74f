// With OpenMP: right answers that repeat exactly, for each number of threads.
#include <omp.h>

#include "fixtures.hpp"

TEST_CASE("Threads repeat exactly, and leave small problems alone", "[openmp]") {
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
