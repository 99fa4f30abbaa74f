// The sign of a symmetry, which steps along the gradient keep, and which can lead them to a saddle.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

/// How many entries of a gradient are zero, or of the same size as another. Of a long one, only the
/// entries near its two ends are compared.
template <PointType Point, class Real = RealOf<Point>>
Index count_zeros_and_ties(const Point& gradient) {
  constexpr Index compared = 256;
  constexpr Real alike = 256 * epsilon<Real>;
  const Index count = coordinate_count(gradient);
  std::array<Real, compared> sizes;
  Real* const first = sizes.data();
  Real* last = first;
  Index found = 0, i = 0;
  for_each_coordinate(gradient, [&](Real x) {
    if (x == 0) {
      ++found;
    } else if (i < compared / 2 || count - i <= compared / 2) {
      *last++ = std::abs(x);
    }
    ++i;
  });
  if (first == last) return found;
  std::make_heap(first, last);  // a heap sort is a third of the code of std::sort
  std::sort_heap(first, last);
  const Real gap = alike * last[-1];
  for (const Real* size = first; size != last; ++size)
    found += *size - (size == first ? 0 : size[-1]) <= gap ? 1 : 0;
  return found;
}

}  // namespace rattleopt::detail
