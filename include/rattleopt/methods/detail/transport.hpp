// Carrying vectors along a step, where the frames at its two ends differ.
#pragma once

#include <cmath>
#include <initializer_list>

#include "rattleopt/core/system.hpp"

namespace rattleopt::detail {

/// The least rotation that turns the velocity at one end into that at the other. In hyperbolic
/// space that is parallel transport, and elsewhere it keeps the slope along the step right.
template <MechanicalSystem S>
class Transport {
  using Real = typename S::Real;
  using Point = typename S::Point;

 public:
  Point departure, arrival;  ///< the two velocities, of any length

  /// Forwards, or from the arrival back to the departure.
  void carry(S& system, std::initializer_list<Point*> vectors, bool forwards) const {
    const Point& a = forwards ? departure : arrival;
    const Point& b = forwards ? arrival : departure;
    const Real unit_a = 1 / system.norm(a);
    const Real unit_b = 1 / system.norm(b);
    const Real closeness = 1 + unit_a * system.dot(a, b) * unit_b;
    if (!(closeness > std::sqrt(epsilon<Real>)) || is_infinite(closeness)) return;
    for (Point* const x : vectors) {
      const Real along_a = unit_a * system.dot(a, *x);
      const Real mirrored = (along_a + unit_b * system.dot(b, *x)) / closeness;
      assign(*x, scaled(1, *x) + scaled(-mirrored * unit_a, a) +
                     scaled((2 * along_a - mirrored) * unit_b, b));
    }
  }
};

}  // namespace rattleopt::detail
