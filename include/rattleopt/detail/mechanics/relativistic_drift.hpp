// The drift under the relativistic kinetic energy.
#pragma once

#include "rattleopt/detail/utility/numbers.hpp"
#include "rattleopt/masses/relativistic.hpp"

namespace rattleopt::detail {

/// The relativistic energy for a method that works on velocities. That method hands over p / m, and
/// gets back the velocity of the drift.
struct SpeedLimit : Relativistic {
  SpeedLimit(const Relativistic& energy) : Relativistic(energy) {}
};

/// The velocity c p / sqrt(|p|^2 + m^2 c^2) is parallel to p, so a drift for the time h is that of
/// a unit mass for the time t = h c / sqrt(|p(t)|^2 + m^2 c^2). The secant method finds t, and
/// leaves `move(t)` as its last move. `momentum_norm()` is |p| after a move.
template <class Real, class Move, class Norm>
std::optional<Real> relativistic_drift(const Relativistic& energy, Real h, const Move& move,
                                       const Norm& momentum_norm) {
  constexpr int most_iterations = 40;
  const auto c = static_cast<Real>(energy.speed_limit);
  const auto m = static_cast<Real>(energy.rest_mass);
  const auto time_for_momentum = [&] { return h / std::hypot(momentum_norm() / c, m); };
  Real time = time_for_momentum();
  Real last_time = 0, last_error = 0;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    if (!move(time)) return {};
    const Real error = time_for_momentum() - time;
    if (std::abs(error) <= 4 * epsilon<Real> * std::abs(time)) return time;
    if (iteration > 0 && std::abs(error) >= std::abs(last_error)) {
      if (std::abs(error) <= std::sqrt(epsilon<Real>) * std::abs(time)) return time;
      return {};
    }
    const Real change = iteration == 0 ? error : error * (time - last_time) / (last_error - error);
    last_time = std::exchange(time, time + change);
    last_error = error;
  }
  return {};
}

}  // namespace rattleopt::detail
