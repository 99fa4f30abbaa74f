// The motion of `Automatic` once its mass holds the curvature of the strides. The mass then does
// the work of the momentum, so each RATTLE step starts from rest.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "rattleopt/masses/detail/secant_masses.hpp"
#include "rattleopt/methods/detail/conjugate_motion.hpp"

namespace rattleopt::detail {

/// It goes on with the vectors and the counts of a conjugate motion, its `host`.
template <MechanicalSystem S, class Inverse>
class QuasiNewtonMotion {
  using Real = typename S::Real;
  using State = typename S::State;
  using Host = ConjugateMotion<S>;

 public:
  Inverse inverse;

  /// Starts from the host's steering, and from its last stride, which must have curved up.
  void begin(S& system, Host& host, const State& state) {
    const auto& last = host.last;
    factor_ = first_boldness * last.uz / last.zz;
    inverse.reset(system, state, host.steering, factor_, host.trial_pull, host.pull);
    inverse.update(system, host.stride.u, host.stride.z, last.uz, host.pull);
    back_ = host.rule.overshoot;
    lowest_ = back_ * (back_ * last.uz / 2 - last.ur);
    share_ = 1;
  }

  void halt() { back_ = lowest_ = 0; }

  Outcome step(S& system, Host& host, State& state, State& spare) {
    host.noise.before_step(system, state, spare);
    aim(system, host, state);
    const Real back = std::exchange(back_, 0);
    const Real lowest = std::exchange(lowest_, 0);
    const Outcome outcome = launch(system, host, state, spare);
    if (outcome != Outcome::done) return outcome;

    auto& stride = host.stride;
    const Real time = system.slowdown() * step_size();
    const auto products = stride.extend(system, scaled(time, spare.momentum), back, state, spare);
    StepReport<Real> report{products, state.value, spare.value - state.value,
                            lowest + products.ur - products.uz / 2, back == 0};
    host.noise.assess(report);
    const bool lower = report.is_lower();
    const Real best_fraction = report.slope() / (2 * (report.slope() + lowest - report.rise));
    const bool plausible =
        !report.on_plateau() && (report.fits() || best_fraction > gross_overshoot);
    failures_ = lower ? 0 : failures_ + 1;
    const bool moved = report.rise != 0 || spare.gradient_norm != state.gradient_norm;
    if (moved && report.uz > 0 && is_finite(spare.value) &&
        (lower || (plausible && failures_ <= most_failures))) {
      learn(system, host, state, report);
    } else if (lower) {
      share_ *= growth;
    } else if (!host.noise.excuses(report, system, state, spare)) {
      share_ *= best_fraction < Real(0.5) ? larger(best_fraction, sharpest_cut) : Real(0.5);
      share_ = larger(share_, smallest_normal<Real> / epsilon<Real>);
    }
    if (lower) {
      std::swap(state, spare);
      host.owed_kick = 0;
    } else if (back_ != 0) {
      // The stride now reaches back from the state, which has stayed.
      assign(stride.u, scaled(back_, stride.u) + scaled(-time, spare.momentum));
      assign(stride.z,
             scaled(back_, stride.z) + scaled(-1, spare.gradient) + scaled(1, state.gradient));
      lowest_ += report.predicted;
      back_ = 1;
    }
    return outcome;
  }

  [[nodiscard]] Real step_size() const { return std::sqrt(2 * factor_); }

 private:
  // Fitted and checked by tests/benchmarks/tuning.cpp.
  static constexpr Real first_boldness = 2;
  static constexpr Real growth = 3;  ///< of a step on which the cost curved down
  static constexpr Real trust =
      10;  ///< the growth of the promised fall after a step off the parabola
  static constexpr Real most_share = 1000;
  static constexpr Real farthest = 10;
  static constexpr int most_failures = 2;
  static constexpr auto gross_overshoot = static_cast<Real>(0.4);
  static constexpr auto sharpest_cut = static_cast<Real>(0.2);
  static constexpr auto exact_mismatch = static_cast<Real>(1e-3);
  static constexpr auto softest = static_cast<Real>(0.1);
  static constexpr Real stiffest = 4;

  void learn(S& system, Host& host, const State& state, const StepReport<Real>& report) {
    auto& stride = host.stride;
    Real stiffening = 1;
    if (report.mismatch() > report.noise + exact_mismatch * report.uz) {
      // The values bend the parabola into a cubic, whose curvature at the end is what lies ahead.
      if (report.is_lower()) {
        stiffening =
            std::clamp(1 + 6 * (report.predicted - report.rise) / report.uz, softest, stiffest);
        assign(stride.z, scaled(stiffening, stride.z));
      }
      boldest_ = trust * std::abs(report.slope());
    } else if (std::abs(report.ur) < farthest * report.uz) {
      // The next stride is measured from the lowest point of this parabola, which keeps the strides
      // conjugate although no line is searched.
      back_ = report.ur / report.uz;
      lowest_ = -back_ * report.ur / 2;
    }
    // A mass that had to be outgrown so far was learned where the cost was quite different.
    if (share_ > most_share) {
      host.steering.apply_unprojected(system, state, stride.z, host.pull);
      factor_ = stiffening * report.uz /
                system.dot(host.pull, system.velocity(stride.z, host.trial_pull));
      inverse.reset(system, state, host.steering, factor_, host.trial_pull, host.pull);
    }
    inverse.update(system, stride.u, stride.z, stiffening * report.uz, host.trial_pull);
    share_ = 1;
  }

  /// Rounding can cost the mass its definiteness. It is then learned afresh, from a step that
  /// promises as much as the last one did.
  void aim(S& system, Host& host, const State& state) {
    const auto promise = [&] {
      inverse.apply(system, state, host.steering, state.gradient, host.pull);
      system.project(state, host.pull);
      return system.dot(host.pull, system.velocity(state.gradient, host.trial_pull));
    };
    Real fall = promise();
    if (!(fall >= 0) || is_infinite(fall)) {
      inverse.reset(system, state, host.steering, factor_, host.trial_pull, host.pull);
      halt();
      fall = promise();
      if (is_normal(promised_ / fall)) share_ = promised_ / fall;
    }
    if (boldest_ > 0 && share_ * fall > boldest_) share_ = boldest_ / fall;
    boldest_ = 0;
    promised_ = share_ * fall;
  }

  Outcome launch(S& system, Host& host, const State& state, State& spare) {
    const Real h = step_size();
    for (int retry = 0;; ++retry, ++host.retries, share_ /= 4) {
      const Outcome outcome =
          drift_and_evaluate(system, state, scaled(-share_ / h, host.pull), h, spare);
      if (!may_retry(outcome, retry)) return outcome;
    }
  }

  Real factor_ = 1;    ///< of the steering in the first mass; it sets the unit of time
  Real share_ = 1;     ///< of the full step
  Real boldest_ = 0;   ///< the most that the next step may promise, if it is not 0
  Real promised_ = 0;  ///< by the slope of the last step
  Real back_ = 0;      ///< the share of the last stride that the next one begins with
  Real lowest_ = 0;    ///< the modelled cost at the start of the stride, less that of the state
  int failures_ = 0;
};

}  // namespace rattleopt::detail
