// The verdict that the gradient does not belong to the cost.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/evidence/probe.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

/// The direct test: ever shorter steps along `direction`, down to rounding. A wrong gradient is off
/// by the same slope on each. One step on which it is right, or off by a `harmless` slope, acquits
/// it, for long steps can cross a narrow well.
template <MechanicalSystem S>
bool contradicts_gradient(const Probe<S>& probe, const typename S::Point& direction,
                          typename S::Real time, typename S::Real harmless = 0) {
  using Real = typename S::Real;
  constexpr int most_rungs = 24;
  constexpr Real cut = 8;
  constexpr int steady_rungs = 3;
  constexpr auto alike = static_cast<Real>(0.1);
  const Real rounding = probe.rounding();
  Real last_error = 0;
  int steady = 0;
  for (int rung = 0; rung < most_rungs; ++rung, time /= cut) {
    const auto sample = probe.look(direction, time);
    if (!sample) continue;
    const Real error = sample->mismatch() / time;
    // A gradient that has cancelled to exactly 0 says nothing about steps this short.
    const bool cancelled =
        sample->first_slope == 0 && sample->ss < epsilon<Real> * probe.scale * probe.scale;
    if (cancelled || sample->rise == 0 ||
        larger(std::abs(sample->mismatch()), std::abs(sample->work())) <= rounding ||
        sample->relative_length() < epsilon<Real>) {
      break;
    }
    if (std::abs(error) <= larger(alike * std::abs(sample->first_slope) / time, harmless))
      return false;
    // Across a kink the error is steady too, but there the gradient jumps by as much.
    const bool smooth = 4 * std::abs(sample->sy) <= std::abs(sample->mismatch());
    if (steady < steady_rungs) {
      steady = smooth && std::abs(error - last_error) <= alike * std::abs(error) ? steady + 1 : 1;
    }
    last_error = error;
  }
  return steady >= steady_rungs;
}

/// The direct test along the gradient itself.
template <MechanicalSystem S>
bool contradicts_gradient(const Probe<S>& probe) {
  using Real = typename S::Real;
  constexpr auto first_length = static_cast<Real>(0.01);
  const Real speed = probe.speed(probe.state.gradient);
  return speed > 0 &&
         contradicts_gradient(probe, probe.state.gradient, -first_length * probe.scale / speed);
}

inline Ending wrong_gradient() {
  return ending(Status::inconsistent_gradient,
                "The values of the cost disagree with its gradient, ",
                "however short the step: the gradient has the wrong sign, or a wrong or missing ",
                "term. Try check_gradient.");
}

/// Asks for the direct test early if the cost keeps moving against its gradient, as a wrong sign
/// would lead a fixed step to a maximum. One step in which the two agree ends the watch.
template <class Real>
class SignWatch {
 public:
  [[nodiscard]] bool open() const { return steps_left_ > 0; }

  /// `change` is that of the cost over a step, and `work` that of its gradient.
  bool calls_for_test(Real change, Real work) {
    constexpr int enough = 4;
    constexpr auto alike = static_cast<Real>(0.1);
    --steps_left_;
    contrary_ = change / work < 0 ? contrary_ + 1 : 0;
    if (contrary_ == enough || std::abs(change - work) <= alike * std::abs(work)) steps_left_ = 0;
    return contrary_ == enough;
  }

 private:
  int steps_left_ = 24;
  int contrary_ = 0;
};

/// On a quotient, the Euclidean gradient of a cost that belongs there has no part that turns the
/// frame. `usual_norm` is a gradient norm beside which rounding is small.
template <MechanicalSystem S>
std::optional<Ending> check_invariance(const S& system, typename S::Real usual_norm) {
  using Real = typename S::Real;
  if (!(system.frame_dependence() > std::cbrt(epsilon<Real>) * usual_norm)) return {};
  return ending(Status::inconsistent_gradient, "The cost changes when the frame turns within its ",
                "span, so it is not a function on Grassmann. Use Stiefel.");
}

}  // namespace rattleopt::detail
