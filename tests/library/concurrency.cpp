// Many solves at once on shared objects. .ci/run also runs this under ThreadSanitizer.
#include <thread>

#include "fixtures.hpp"

TEST_CASE("Solves that share a manifold and a mass give identical results") {
  const Quadratic cost{second_difference(20)};
  const auto check = [&](const auto& space) {
    const auto solve = [&] {
      std::mt19937_64 random(1);
      return ro::minimize(space, cost, gaussian(20, 1, random));
    };
    const auto alone = solve();
    std::array<ro::Result<VectorXd>, 6> together;
    std::vector<std::thread> threads;
    threads.reserve(together.size());
    for (auto& result : together) threads.emplace_back([&] { result = solve(); });
    for (auto& thread : threads) thread.join();
    CHECK(alone.converged());
    for (const auto& result : together) {
      CHECK(result.point == alone.point);
      CHECK(result.iterations == alone.iterations);
    }
  };
  check(ro::Sphere(20));
  check(ro::with_kinetic_energy(ro::Sphere(20), ro::SparseMass(cost.a.sparseView())));
  check(implicit_sphere(20));
}
