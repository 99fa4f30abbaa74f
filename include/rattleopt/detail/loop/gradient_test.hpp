// The direct test of whether the gradient belongs to the cost.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// Compares the cost with its gradient over ever shorter steps along `direction`, down to rounding.
/// A wrong gradient is off by the same slope on each. Long steps can cross a narrow well, so a
/// single step on which the gradient is right, or off by a `harmless` slope, shows that it is not
/// at fault.
template <PointType Point, class Real = RealOf<Point>>
RATTLEOPT_RARE bool contradicts_gradient(Probe<Point>& probe, const Point& direction,
                                         RealOf<Point> time, RealOf<Point> harmless = 0) {
  constexpr int most_steps = 24;
  constexpr Real cut = 8;
  constexpr int steady_steps = 3;
  constexpr auto alike = static_cast<Real>(0.1);
  const Real rounding = probe.least_rounding();
  Real last_error = 0, steady_time = 0;
  int steady = 0;
  for (int k = 0; k < most_steps; ++k, time /= cut) {
    const auto sample = probe.try_step(direction, time);
    if (!sample) continue;
    const Real error = sample->mismatch() / time;
    // A gradient that has cancelled to exactly 0 says nothing about steps this short.
    const bool cancelled =
        sample->first_slope == 0 && sample->ss < epsilon<Real> * probe.scale() * probe.scale();
    if (cancelled || sample->rise == 0 ||
        larger(std::abs(sample->mismatch()), std::abs(sample->work())) <= rounding ||
        sample->relative_length() < epsilon<Real>)
      break;
    if (std::abs(error) <= larger(alike * std::abs(sample->first_slope) / time, harmless))
      return false;
    // Across a kink the error is steady too, but there the gradient jumps by as much.
    const bool smooth = 4 * std::abs(sample->sy) <= std::abs(sample->mismatch());
    if (steady < steady_steps) {
      steady_time = time;
      steady = smooth && std::abs(error - last_error) <= alike * std::abs(error) ? steady + 1 : 1;
    }
    last_error = error;
  }
  const auto trial = steady >= steady_steps ? probe.try_step(direction, steady_time) : std::nullopt;
  if (!trial) return false;
  // Constraints that come and go along a step do work too. So the proof is a central difference
  // against the gradient as the cost wrote it.
  Real work = 0;
  for (const Point* const end : {&probe.state.position, &probe.trial().position}) {
    if (!probe.euclidean_gradient(*end)) return false;
    std::array<Real, 1> sum{};
    for_each_entry([&](Real from, Real to, Real g) { sum[0] += (to - from) * g; },
                   probe.state.position, probe.trial().position, probe.product());
    work += probe.total(sum)[0] / 2;
  }
  return std::abs(trial->rise - work) > larger(std::abs(trial->mismatch()) / 2, trial->rounding);
}

/// Makes that comparison along the gradient itself.
template <PointType Point>
bool contradicts_gradient(Probe<Point>& probe) {
  constexpr auto first_length = static_cast<RealOf<Point>>(0.01);  // of the scale
  const auto speed = probe.speed(probe.state.gradient);
  return speed > 0 &&
         contradicts_gradient(probe, probe.state.gradient, -first_length * probe.scale() / speed);
}

}  // namespace rattleopt::detail
