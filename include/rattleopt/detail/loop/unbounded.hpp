// The diagnosis that the cost falls without end.
#pragma once

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

template <PointType Point, class Real = RealOf<Point>>
class UnboundedTest {
  static constexpr Real eps = epsilon<Real>;

 public:
  /// Called after each step. It tests the point only when the fall of the cost has doubled.
  std::optional<Ending> check(const RunHistory<Real>& history, Probe<Point>& probe) {
    constexpr Real far_out = 100;  // times the size of the start
    const auto& state = probe.state;
    const Real fall = history.descent.fall(state.value);
    if (fall <= 2 * fall_mark_) return {};
    fall_mark_ = fall;
    // Beyond this the gradient's square is close to overflow.
    if (state.value < -std::sqrt(eps * largest<Real>)) {
      if (auto end = check_plunge(history, probe)) return end;
    }
    const Real size = probe.norm(state.position);
    const Real ones = std::sqrt(static_cast<Real>(probe.space().coordinates));
    if (!(size > far_out * (history.descent.first_position_norm + ones))) return {};
    // The ray leads on in the coordinates that have run away, or down the gradient.
    const Real distant = std::sqrt(size) * std::sqrt(history.descent.first_position_norm + 1);
    for_each_entry([=](Real& d, Real x) { d = std::abs(x) > distant ? x : 0; }, probe.move(),
                   state.position);
    const bool falls = falls_along(probe, probe.move(), 1, size) ||
                       (state.gradient_norm > 0 &&
                        falls_along(probe, state.gradient, -size / state.gradient_norm, size));
    return falls ? std::optional(unbounded(probe)) : std::nullopt;
  }

  /// Tests a run that cannot go on. The cost is unbounded if the run's own steps have taken it down
  /// out of all proportion to its start.
  RATTLEOPT_RARE static std::optional<Ending> check_plunge(const RunHistory<Real>& history,
                                                           Probe<Point>& probe) {
    const Descent<Real>& descent = history.descent;
    const Real first_scale = std::abs(descent.first_value) +
                             (descent.first_position_norm + 1) * descent.first_gradient_norm;
    if (!(-probe.state.value * eps * eps > first_scale &&
          -probe.state.value > probe.least_rounding()))
      return {};
    return unbounded(probe);
  }

 private:
  /// The direct test: along a ray, out to the end of the range of numbers. Each point is as much
  /// further out as all before it, so that even -log x falls by more each time.
  RATTLEOPT_RARE static bool falls_along(Probe<Point>& probe, const Point& direction, Real weight,
                                         Real size) {
    const Real farthest = std::sqrt(eps * largest<Real>) / size;
    Real value = probe.state.value, last_fall = 0;
    for (Real factor = 4;; factor *= factor) {
      const Real reached = smaller(factor, farthest);
      const auto sample = probe.try_projected_step(direction, reached * weight);
      if (!sample && probe.outcome() != Outcome::non_finite) return false;
      const Real fall = value - probe.trial().value;
      if (!(fall > (sample ? sample->rounding : 0)) || (reached == factor && fall < last_fall / 2))
        return false;
      if (is_infinite(fall) || reached == farthest) return true;
      value = probe.trial().value;
      last_fall = fall;
    }
  }

  RATTLEOPT_RARE static Ending unbounded(Probe<Point>& probe) {
    return ending(Status::unbounded, "The cost has fallen to ", probe.state.value,
                  " at a point of norm ", probe.norm(probe.state.position),
                  " and keeps falling beyond it: it is unbounded below.");
  }

  Real fall_mark_ = 0;
};

}  // namespace rattleopt::detail
