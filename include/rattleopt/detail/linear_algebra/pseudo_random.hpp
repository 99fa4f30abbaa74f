// Pseudo-random directions that are the same in every run and on every machine.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// A repeatable, pseudo-random sequence in [-1, 1], from Knuth's linear congruential generator.
template <std::floating_point Real>
struct PseudoRandom {
  std::uint64_t state = 1;

  Real operator()() {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return static_cast<Real>(static_cast<std::int64_t>(state)) * static_cast<Real>(0x1p-63);
  }
};

template <PointType Point>
void fill_pseudo_random(Point& point, std::uint64_t seed = 1) {
  PseudoRandom<RealOf<Point>> random{seed};
  for_each_coordinate(point, [&](auto& x) { x = random(); });
}

}  // namespace rattleopt::detail
