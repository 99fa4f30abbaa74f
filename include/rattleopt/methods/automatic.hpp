// The default method: a damping and one RATTLE step, with both measured from the motion so far.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "rattleopt/core/rattle.hpp"
#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/methods/detail/noise_level.hpp"
#include "rattleopt/methods/detail/rounding.hpp"
#include "rattleopt/methods/detail/step_rule.hpp"
#include "rattleopt/methods/method.hpp"

namespace rattleopt {

/// Needs no tuning, takes one evaluation a step, and keeps the lowest point that it has seen.
struct Automatic {};

namespace detail {

template <>
inline constexpr bool chooses_its_steps<Automatic> = true;

template <class S>
class Controller<Automatic, S> {
  using Real = typename S::Real;
  using Point = typename S::Point;
  using State = typename S::State;
  using Verdict = typename StepRule<Real>::Verdict;

 public:
  static constexpr bool descends = true;

  /// The first step is about as long as the point itself, the only length known.
  Controller(Automatic /*method*/, S& system, const State& start)
      : stride_(start.momentum),
        change_(zeros_like(start.momentum)),
        buffers_{S::velocity_buffer(stride_), S::velocity_buffer(stride_)},
        noise_(start.value) {
    const Real size = system.norm(start.position);
    const Real length = Real(0.8) * (size > 0 ? size : 1);
    const Real speed = system.norm(system.velocity(start.momentum, buffers_[0]));
    const Real pull = system.norm(system.velocity(start.gradient, buffers_[0]));
    // h speed + h^2 pull / 2 = length
    const Real h = 2 * length / (speed + std::sqrt(speed * speed + 2 * pull * length));
    if (!std::isnormal(h * h)) return;
    rule_.rate = h * h / 2;
    if (speed > 0) rule_.memory = 2 / h;
    must_leave_ = speed > 0 && is_stationary(start);
  }

  Outcome step(S& system, State& state, State& spare) {
    ++steps_;
    if (std::exchange(doubts_rounding_, false)) {
      noise_.set(value_rounding(system, state, spare), state.value, steps_);
    }
    const Outcome outcome = launch(system, state, spare);
    if (outcome != Outcome::done) return outcome;

    // RATTLE moved the point by M^-1 (h p+ + h^2 / 2 r+).
    const auto move = scaled(system.slowdown() * h_, spare.momentum) +
                      scaled(system.slowdown() * rule_.rate, spare.gradient);
    const auto products = measure(system, move, state, spare);
    const Real rise = spare.value - state.value;
    const Real noise = noise_.at(state.value);
    const Real mismatch = rule_.mismatch_of(rise, products);
    // No smooth cost is this far from its parabola over a step that changes the gradient so little.
    const bool jumped = mismatch > 4 * (std::abs(products.ur) + std::abs(products.uz)) &&
                        products.zz < 4 * products.rr;
    doubts_rounding_ = mismatch > noise && rule_.matters(mismatch, products) &&
                       (noise_.could_explain(mismatch, state.value, steps_) ||
                        (jumped && noise_.may_measure_blindly(steps_)));
    const Verdict verdict = rule_.review(state.value, spare.value, products, noise);
    if (must_leave_ && verdict != Verdict::advance) rule_.halt();
    if (std::exchange(must_leave_, false) || verdict == Verdict::advance) {
      std::swap(state, spare);
    } else if (verdict == Verdict::detour) {
      plan_detour(move, state, spare);
    } else if (jumped && 16 * products.zz < products.rr && rise > noise &&
               rise < std::max(noise_.bound(state.value),
                               secant(system, state, spare).cost_rounding())) {
      // Rounding that a jiggle cannot show, as in 1 - cos x next to 0.
      noise_.set(NoiseLevel<Real>::margin * rise, state.value, steps_);
      rule_.excuse();
    }
    return outcome;
  }

  void restart() {
    rule_.halt();
    detour_ = false;
  }

  [[nodiscard]] Real step_size() const { return std::sqrt(2 * rule_.rate); }
  [[nodiscard]] Index retries() const { return retries_; }

 private:
  /// Damps and takes one RATTLE step. As in Rayleigh's damping, one term is proportional to the
  /// velocity and one to the change of the force.
  Outcome launch(S& system, const State& state, State& spare) {
    constexpr int most_retries = 60;
    // Each step multiplies what u and z have outside the tangent space by the overshoot.
    constexpr Real most_magnification = 100;
    magnification_ = std::abs(rule_.overshoot) * (magnification_ + 1);
    const std::array memories{&stride_, &change_};
    const auto along = std::span(memories).first(magnification_ > most_magnification ? 2 : 0);
    if (!along.empty()) magnification_ = 0;
    for (int retry = 0;; ++retry) {
      h_ = step_size();
      const Real carried = (rule_.rate * rule_.memory - rule_.overshoot) / h_;
      auto momentum = scaled(carried, stride_) + scaled(h_ / 2 * rule_.overshoot, change_);
      if (std::exchange(detour_, false)) {
        momentum = scaled(1 / h_, spare.momentum) + scaled(0, change_);
      }
      // A step that fails, or a cost that throws, leaves the motion stopped.
      const StepRule<Real> plan = rule_;
      rule_.halt();
      const Outcome outcome = rattle(system, state, momentum, h_, spare, along);
      if (outcome == Outcome::done) rule_ = plan;
      if (outcome == Outcome::done || outcome == Outcome::out_of_evaluations ||
          retry == most_retries) {
        return outcome;
      }
      ++retries_;
      rule_.rate /= 4;
      if (must_leave_) rule_.memory = 2 / step_size();
    }
  }

  /// Extends the last move back to the start of the stride, and takes its inner products.
  StrideProducts<Real> measure(S& system, const Combination<Point, 2>& move, const State& from,
                               State& to) {
    const auto extend = [back = rule_.overshoot](auto& sum, auto& u, auto& z, auto s, auto r,
                                                 auto before) {
      u = s + back * u;
      z = (r - before) + back * z;
      sum[0] += u * z;
      sum[1] += u * r;
      sum[2] += z * z;
      sum[3] += z * r;
      sum[4] += r * r;
    };
    auto sums =
        sweep<5>(extend, written(stride_), written(change_), move, to.gradient, from.gradient);
    Real squared_gradient = 0;
    if constexpr (S::has_unit_mass) {
      sums = system.total(sums);
      squared_gradient = sums[4];
    } else {
      const auto weigh = [](auto& sum, auto u, auto z, auto r, auto moved_z, auto moved_r) {
        sum[0] += u * moved_z;
        sum[1] += u * moved_r;
        sum[2] += z * moved_z;
        sum[3] += z * moved_r;
        sum[4] += r * moved_r;
        sum[5] += r * r;
      };
      const auto weighed = system.total(sweep<6>(weigh, stride_, change_, to.gradient,
                                                 system.velocity(change_, buffers_[0]),
                                                 system.velocity(to.gradient, buffers_[1])));
      std::copy_n(weighed.begin(), sums.size(), sums.begin());
      squared_gradient = weighed[5];
    }
    to.gradient_norm = std::sqrt(squared_gradient);
    if (!std::isfinite(sums[0] + sums[2] + squared_gradient)) {
      // The step reached a gradient too large to square. It counts as infinitely high.
      to.value = std::numeric_limits<Real>::infinity();
      fill(stride_, 0);
      fill(change_, 0);
    }
    return {sums[0], sums[1], sums[2], sums[3], sums[4]};
  }

  /// Restates the next step, which was planned from `end`, as one from `state`. Its momentum waits
  /// in that of `end`, and the stride and the change now reach back from `state`.
  void plan_detour(const Combination<Point, 2>& move, const State& state, State& end) {
    const Real rate = rule_.rate;
    const Real back = std::exchange(rule_.overshoot, Real(1));
    const auto restate = [=, carried = rate * rule_.memory - back](auto& /*sums*/, auto& launch,
                                                                   auto& u, auto& z, auto s, auto r,
                                                                   auto before) {
      z = back * z - (r - before);
      launch = s + carried * u + rate * z;
      u = back * u - s;
    };
    sweep(restate, written(end.momentum), written(stride_), written(change_), move, end.gradient,
          state.gradient);
    detour_ = true;
  }

  Point stride_;  ///< u: M times the way from the lowest point of the step before to the state
  Point change_;  ///< z: the change of the gradient over that way
  std::array<Point, 2> buffers_;
  StepRule<Real> rule_;
  NoiseLevel<Real> noise_;
  Index steps_ = 0;
  bool doubts_rounding_ = false;
  Real h_ = 0;
  Real magnification_ = 0;
  Index retries_ = 0;
  bool detour_ = false;
  bool must_leave_ = false;  ///< the start is stationary, and was given a momentum to get away
};

}  // namespace detail
}  // namespace rattleopt
