// The sign of a symmetry, which steps along the gradient keep, and which can lead them to a saddle.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

/// Whether a gradient has an entry that is zero, or two of the same size. Of a long one, only the
/// entries near its two ends are compared.
template <PointType Point>
bool has_zeros_or_twins(const Point& gradient) {
  using Real = RealOf<Point>;
  constexpr Index compared = 256;
  constexpr Real alike = 256 * epsilon<Real>;
  const Index count = coordinate_count(gradient);
  std::array<Real, compared> sizes;
  Index kept = 0;
  Index i = 0;
  bool zeros = false;
  for_each_coordinate(gradient, [&](Real x) {
    zeros |= x == 0;
    if (i < compared / 2 || count - i <= compared / 2)
      sizes[static_cast<std::size_t>(kept++)] = std::abs(x);
    ++i;
  });
  if (zeros || kept == 0) return zeros;
  const std::span sample(sizes.data(), static_cast<std::size_t>(kept));
  std::sort(sample.begin(), sample.end());
  const Real gap = alike * sample.back();
  const auto twins = [=](Real a, Real b) { return b - a <= gap; };
  return sample.front() <= gap ||
         std::adjacent_find(sample.begin(), sample.end(), twins) != sample.end();
}

}  // namespace rattleopt::detail
