// What a step of `Automatic` did to the cost, and how much of that may be rounding error.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "rattleopt/methods/detail/rounding.hpp"

namespace rattleopt::detail {

/// Inner products, in the metric of M, of the last stride u, the change z of the gradient along it,
/// and the gradient r at its end.
template <class Real>
struct StrideProducts {
  Real uz, ur, zz, zr, rr;
};

template <class Real>
struct StepReport : StrideProducts<Real> {
  Real before;         ///< the cost where the step began
  Real rise;           ///< from there
  Real predicted;      ///< the rise, going by the gradients
  bool from_rest;      ///< the stride is the step itself
  bool first = false;  ///< no step has yet been accepted
  Real noise = 0;      ///< differences of the cost up to this are rounding error

  /// Of the parabola's own size. Beyond this it is not trusted.
  static constexpr auto trusted_mismatch = static_cast<Real>(0.02);

  /// At the start of the stride.
  [[nodiscard]] Real slope() const { return this->ur - this->uz; }
  [[nodiscard]] Real mismatch() const { return std::abs(rise - predicted); }
  [[nodiscard]] bool fits() const { return mismatch() <= noise + trusted_mismatch * this->uz; }

  /// A long step that gains little has flown over the valley if it ends with no slope. The first
  /// step has nothing else to go by.
  [[nodiscard]] bool on_plateau() const {
    constexpr auto least_gain = static_cast<Real>(0.05);
    constexpr auto vanishing = static_cast<Real>(1e-2);
    if (!(mismatch() > noise && rise > least_gain * slope())) return false;
    return (first && rise < 0) || this->rr < vanishing * vanishing * this->zz;
  }

  /// Where the values are lost in rounding, the gradient decides.
  [[nodiscard]] bool is_lower() const {
    return !on_plateau() &&
           (rise <= last_places<Real> * std::abs(before) || (predicted < 0 && rise <= noise));
  }

  /// No smooth cost is this far from its parabola over a step that changes the gradient so little.
  [[nodiscard]] bool jumped() const {
    return mismatch() > 4 * (std::abs(this->ur) + std::abs(this->uz)) && this->zz < 4 * this->rr;
  }
};

/// Rounding is measured where the values stop following the gradient, and a measurement holds only
/// near the value at which it was taken.
template <MechanicalSystem S>
class NoiseLevel {
  using Real = typename S::Real;
  using State = typename S::State;

 public:
  explicit NoiseLevel(Real first_value) : first_value_(first_value) {}

  void before_step(S& system, const State& state, State& scratch) {
    ++steps_;
    if (std::exchange(in_doubt_, false)) set(value_rounding(system, state, scratch), state.value);
  }

  /// Completes a report.
  void assess(StepReport<Real>& step) {
    step.noise = margin * epsilon<Real> * std::abs(step.before) + measured(step.before);
    step.first = step.before == first_value_;
    const Real mismatch = step.mismatch();
    if (mismatch <= step.noise || mismatch <= step.trusted_mismatch * std::abs(step.slope()))
      return;
    if (steps_ < 2 * last_step_ + fewest_blind_steps && last_step_ > 0) {
      // The level is roughly known for as long again as the run had lasted.
      const Real shrunk = smaller(std::abs(step.before / measured_at_), Real(1));
      in_doubt_ = steps_ > last_step_ + 2 && mismatch <= margin * measured_ * shrunk;
    } else {
      // A cost is rounded like its largest term, which may be as large as it ever was.
      in_doubt_ = step.jumped() || mismatch <= margin * margin * epsilon<Real> *
                                                   std::abs(first_value_ - step.before);
    }
  }

  /// Whether a rise that was rejected is rounding that no jiggle shows, as in 1 - cos x next to 0:
  /// a jump that is small beside the cost, on a step that left the gradient as it was.
  bool excuses(const StepReport<Real>& step, S& system, const State& from, const State& to) {
    if (!step.from_rest || !step.jumped() || !(16 * step.zz < step.rr) || !(step.rise > step.noise))
      return false;
    constexpr auto small_share = static_cast<Real>(1e-4);
    const Real size = larger(std::abs(first_value_ - step.before), std::abs(step.before));
    if (!(step.rise < larger(small_share * size, secant(system, from, to).cost_rounding()))) {
      return false;
    }
    set(margin * step.rise, step.before);
    return true;
  }

 private:
  static constexpr Real margin = 64;  ///< between one rounding error and a bound on all
  static constexpr Real lifetime =
      1024;  ///< of a measurement: a fall of the cost, in its own units
  static constexpr Index fewest_blind_steps = 8;

  [[nodiscard]] Real measured(Real value) const {
    return measured_at_ - value <= lifetime * measured_ ? measured_ : 0;
  }

  void set(Real level, Real value) {
    measured_ = larger(level, measured(value));
    measured_at_ = value;
    last_step_ = steps_;
  }

  Real first_value_;
  Real measured_ = 0, measured_at_ = 0;
  Index steps_ = 0, last_step_ = 0;
  bool in_doubt_ = false;
};

}  // namespace rattleopt::detail
