// How far a run has come from its start: whether it has arrived, or will never stop falling.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

template <class Integrator>
class UnboundedTest {
  using Real = typename Integrator::Real;
  static constexpr Real eps = epsilon<Real>;

 public:
  explicit UnboundedTest(Integrator& integrator)
      : integrator_(integrator),
        first_value_(integrator.state.value),
        first_norm_(position_norm()),
        first_size_(first_norm_ + 1),
        first_scale_(std::abs(first_value_) + first_size_ * integrator.state.gradient_norm) {}

  /// After each step. It looks at the point only when the fall of the cost has doubled.
  std::optional<Ending> check() {
    if (fall() <= 2 * fall_mark_) return {};
    fall_mark_ = fall();
    return check_unbounded();
  }

  /// Far up a steep wall, a tiny fraction of the first gradient is still a long way from the
  /// bottom. So the last step, and the way that its curvature says is left, must be short beside
  /// the point.
  bool still_travelling(Real tolerance) {
    if (integrator_.iterations == 0) return false;
    const auto pair = secant(integrator_.system, integrator_.spare, integrator_.state);
    const Real step = std::sqrt(pair.ss);
    const Real short_way = std::cbrt(tolerance) * std::max(std::sqrt(pair.qq), first_norm_);
    return step > short_way ||
           integrator_.state.gradient_norm * step >= short_way * std::sqrt(pair.yy);
  }

  /// Whether the gradient is small only because the point is running off, as for -log(x).
  bool escaping() {
    const Real size = position_norm();
    return size > 100 * first_size_ && integrator_.state.gradient_norm * size > fall() / 1000;
  }

  std::optional<Ending> check_unbounded() {
    const auto& state = integrator_.state;
    if (!(fall() > 0)) return {};
    // Beyond this the gradient's square is close to overflow.
    if (state.value < -std::sqrt(eps * std::numeric_limits<Real>::max())) {
      if (auto end = check_plunge()) return end;
    }
    const Real size = position_norm();
    // A fixed step cannot speed up, so it slides down a straight slope for ever.
    const bool straight = std::abs(state.gradient_norm - slope_mark_) <= 1024 * eps * slope_mark_;
    slope_mark_ = state.gradient_norm;
    const bool sliding = !Integrator::descends && straight && size > 100 * first_size_;
    const bool long_gone =
        integrator_.iterations >= 1000 && (sliding || size > Real(1e12) * first_size_);
    return long_gone || size * eps * eps > first_size_ ? std::optional(unbounded()) : std::nullopt;
  }

  /// For a run that cannot go on: has the cost fallen out of all proportion to its start?
  std::optional<Ending> check_plunge() {
    const bool plunged = -integrator_.state.value * eps * eps > first_scale_;
    return plunged ? std::optional(unbounded()) : std::nullopt;
  }

 private:
  [[nodiscard]] Real fall() const { return first_value_ - integrator_.state.value; }
  Real position_norm() { return integrator_.system.norm(integrator_.state.position); }

  Ending unbounded() {
    return ending(Status::unbounded, "The cost has fallen to ", integrator_.state.value,
                  " at a point of norm ", position_norm(),
                  " and is still falling: it seems to be unbounded below.");
  }

  Integrator& integrator_;
  Real first_value_, first_norm_, first_size_, first_scale_;
  Real fall_mark_ = 0, slope_mark_ = 0;
};

}  // namespace rattleopt::detail
