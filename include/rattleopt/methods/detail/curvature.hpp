// The curvature of the cost that one step reveals.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/core/system.hpp"

namespace rattleopt::detail {

/// Inner products of a step s = q+ - q and the change y of the projected gradient over it.
template <class Real>
struct Secant {
  Real ss, sy, yy;
  Real qq;                       ///< q+ . q+
  Real first_slope, last_slope;  ///< s . grad and s . grad+

  /// The change of the cost, going by its gradient.
  [[nodiscard]] Real work() const { return (first_slope + last_slope) / 2; }
  [[nodiscard]] Real relative_length() const { return qq > 0 ? std::sqrt(ss / qq) : std::sqrt(ss); }
  /// A cost is rounded like its largest term, which may be its curvature times q.q.
  [[nodiscard]] Real cost_rounding() const {
    return ss > 0 ? 64 * epsilon<Real> * std::sqrt(yy) / std::sqrt(ss) * qq : 0;
  }
};

template <MechanicalSystem S>
Secant<typename S::Real> secant(S& system, const typename S::State& from,
                                const typename S::State& to) {
  if constexpr (S::has_frames) {
    // The same chord has other coordinates at its two ends.
    auto leaving = to.position;
    assign(leaving, scaled(1, to.position) + scaled(-1, from.position));
    auto arriving = leaving;
    system.step_to_frame(from, leaving);
    system.step_to_frame(to, arriving);
    const auto first = system.dot(leaving, from.gradient);
    const auto last = system.dot(arriving, to.gradient);
    const auto size = system.size(to);
    assign(arriving, scaled(1, to.gradient) + scaled(-1, from.gradient));
    return {system.dot(leaving, leaving),
            last - first,
            system.dot(arriving, arriving),
            size * size,
            first,
            last};
  }
  const auto [ss, sy, yy, qq, first, last] = system.total(sweep<6>(
      [](auto& sum, auto q0, auto q1, auto r0, auto r1) {
        const auto s = q1 - q0;
        const auto y = r1 - r0;
        sum[0] += s * s;
        sum[1] += s * y;
        sum[2] += y * y;
        sum[3] += q1 * q1;
        sum[4] += s * r0;
        sum[5] += s * r1;
      },
      from.position, to.position, from.gradient, to.gradient));
  return {ss, sy, yy, qq, first, last};
}

/// y' M^-1 y / s.y: the curvature in the metric of M, weighted towards the fastest modes in s.
/// It is 0 where the cost curves down, or where rounding hides the step.
template <MechanicalSystem S>
class CurvatureMeter {
  using Real = typename S::Real;

 public:
  CurvatureMeter(const S& system, const typename S::Point& shape)
      : change_(system.velocity_buffer(shape)), buffer_(change_) {}

  Real measure(S& system, const typename S::State& from, const typename S::State& to) {
    const auto pair = secant(system, from, to);
    if (!(pair.sy > 0) || pair.relative_length() < 1024 * epsilon<Real>) return 0;
    Real yy = pair.yy;
    if constexpr (!S::has_unit_mass) {
      assign(change_, scaled(1, to.gradient) + scaled(-1, from.gradient));
      yy = system.dot(change_, system.velocity(change_, buffer_));
    }
    // Curvatures of both signs can cancel in s.y, so it counts as no less than |s| |y| / 2.
    return yy / larger(pair.sy, std::sqrt(pair.ss) * std::sqrt(pair.yy) / 2);
  }

 private:
  typename S::Point change_, buffer_;
};

}  // namespace rattleopt::detail
