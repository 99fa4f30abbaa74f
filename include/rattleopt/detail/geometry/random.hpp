// Seeded random points.
#pragma once

#include <random>

#include "rattleopt/detail/geometry/projection.hpp"

namespace rattleopt::detail {

template <PointType Point, std::uniform_random_bit_generator Generator>
Point gaussian_like(Point point, Generator& generator) {
  std::normal_distribution<RealOf<Point>> normal;
  for_each_coordinate(point, [&](auto& x) { x = normal(generator); });
  return point;
}

template <Manifold M, std::uniform_random_bit_generator Generator>
PointOf<M> gaussian_point(const M& manifold, Generator& generator) {
  if constexpr (is_distributed<M>) {
    // Processes that are seeded alike must not draw the same rows.
    std::seed_seq seeds{static_cast<std::uint32_t>(generator()),
                        static_cast<std::uint32_t>(Traits<M>::processes(manifold).rank())};
    std::mt19937_64 own(seeds);
    return gaussian_like(manifold.zero(), own);
  } else {
    return gaussian_like(manifold.zero(), generator);
  }
}

/// The projection of a Gaussian point, which is uniform on spheres and Stiefel manifolds.
template <Manifold M, std::uniform_random_bit_generator Generator>
PointOf<M> projected_gaussian(const M& manifold, Generator& generator) {
  constexpr int attempts = 20;
  for (int attempt = 1;; ++attempt) {
    PointOf<M> q = gaussian_point(manifold, generator);
    if (attempt == attempts) {
      project_start(manifold, q);
      return q;
    }
    if constexpr (HasBase<M>) {
      const auto& base = Traits<M>::base(manifold);
      if constexpr (requires { base.random_point(generator); }) {
        if (HasMetric<std::remove_cvref_t<decltype(base)>>) q = base.random_point(generator);
      }
      project_point(base, q);
    }
    if (project_point(manifold, q)) return q;
  }
}

}  // namespace rattleopt::detail
