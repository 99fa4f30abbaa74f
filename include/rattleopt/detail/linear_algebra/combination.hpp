// A linear combination of points that is not formed until a pass over memory needs it.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <PointType Point, std::size_t Count>
struct Combination {
  std::array<RealOf<Point>, Count> weights;
  std::array<const Point*, Count> terms;
};

template <class Point, std::size_t Left, std::size_t Right>
Combination<Point, Left + Right> operator+(const Combination<Point, Left>& left,
                                           const Combination<Point, Right>& right) {
  Combination<Point, Left + Right> sum{};
  for (std::size_t i = 0; i < Left + Right; ++i) {
    sum.weights[i] = i < Left ? left.weights[i] : right.weights[i - Left];
    sum.terms[i] = i < Left ? left.terms[i] : right.terms[i - Left];
  }
  return sum;
}

}  // namespace rattleopt::detail
