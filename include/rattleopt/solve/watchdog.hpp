// Recognising a run that will not meet its tolerance, and naming the cause.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/core/curvature.hpp"
#include "rattleopt/solve/probes.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

inline Ending failed_steps(Outcome outcome) {
  if (outcome == Outcome::non_finite) {
    return ending(Status::non_finite_cost,
                  "The way down is blocked by points where the cost or its ",
                  "gradient is not finite (NaN or infinite), however short the step.");
  }
  return ending(Status::constraint_failure, "No step of a useful length meets the constraints. ",
                "Their Jacobian may be wrong or lose rank here. Try check_jacobian.");
}

/// On most steps it compares a few scalars. It passes over the point, or spends an evaluation, only
/// at the start and after progress has stopped, and then at doubling intervals.
template <class Engine>
class Watchdog {
  using Real = typename Engine::Real;
  static constexpr Real eps = epsilon<Real>;
  static constexpr bool descends = decltype(Engine::controller)::descends;

 public:
  explicit Watchdog(Engine& engine)
      : engine_(engine),
        first_value_(engine.state.value),
        first_norm_(engine.system.norm(engine.state.position)),
        first_size_(first_norm_ + 1),
        first_scale_(std::abs(first_value_) + first_size_ * engine.state.gradient_norm),
        value_mark_(engine.state.value),
        norm_mark_(engine.state.gradient_norm) {}

  /// After each step.
  std::optional<Ending> check() {
    if (auditing_ && gradient_is_inconsistent()) {
      return ending(Status::inconsistent_gradient,
                    "The cost rises where its gradient says that it ",
                    "falls: the gradient probably has the wrong sign. Try check_gradient.");
    }
    const auto& state = engine_.state;
    const Index now = engine_.iterations;
    if (state.gradient_norm < Real(0.9999) * record_norm_) {
      record_norm_ = state.gradient_norm;
      last_record_ = now;
    }
    if (state.gradient_norm < norm_mark_ / 2 ||
        state.value < value_mark_ - 16 * eps * std::abs(value_mark_)) {
      if (state.gradient_norm < norm_mark_ / 2) norm_mark_ = state.gradient_norm;
      value_mark_ = std::min(value_mark_, state.value);
      last_progress_ = now;
      patience_ = first_patience;
      non_finite_mark_ = engine_.system.non_finite_evaluations;
      retries_mark_ = engine_.controller.retries();
      if (first_value_ - state.value <= 2 * drop_mark_) return {};
      drop_mark_ = first_value_ - state.value;
      return check_unbounded();
    }
    const bool exploding = !descends && state.gradient_norm > explosion_ * norm_mark_;
    if (exploding) explosion_ *= explosion_;
    const Index idle = now - last_progress_;
    if (idle < patience_ && idle != hopeless() && !exploding) return {};
    if (idle >= patience_) patience_ *= 2;
    return explain_idleness(idle, exploding);
  }

  /// Whether the gradient is small only because the point is running off, as for -log(x).
  bool escaping() {
    const Real size = engine_.system.norm(engine_.state.position);
    return size > 100 * first_size_ &&
           engine_.state.gradient_norm * size > (first_value_ - engine_.state.value) / 1000;
  }

  /// Far up a steep wall, a tiny fraction of the first gradient is still a long way from the
  /// bottom. So the last step, and the way that its curvature says is left, must be short beside
  /// the point.
  bool still_travelling(Real tolerance) {
    if (engine_.iterations == 0) return false;
    const auto pair = secant(engine_.system, engine_.spare, engine_.state);
    const Real step = std::sqrt(pair.ss);
    const Real short_way = std::cbrt(tolerance) * std::max(std::sqrt(pair.qq), first_norm_);
    return step > short_way || engine_.state.gradient_norm * step >= short_way * std::sqrt(pair.yy);
  }

  std::optional<Ending> check_unbounded() {
    const auto& state = engine_.state;
    if (!(state.value < first_value_)) return {};
    // Beyond this the gradient's square is close to overflow.
    if (state.value < -std::sqrt(eps * std::numeric_limits<Real>::max())) {
      if (auto end = check_plunge()) return end;
    }
    const Real size = engine_.system.norm(state.position);
    // A fixed step cannot speed up, so it slides down a straight slope for ever.
    const bool straight = std::abs(state.gradient_norm - slope_mark_) <= 1024 * eps * slope_mark_;
    slope_mark_ = state.gradient_norm;
    const bool sliding = !descends && straight && size > 100 * first_size_;
    const bool long_gone =
        engine_.iterations >= 1000 && (sliding || size > Real(1e12) * first_size_);
    return long_gone || size * eps * eps > first_size_ ? std::optional(unbounded()) : std::nullopt;
  }

  /// For a run that cannot go on: has the cost fallen out of all proportion to its start?
  std::optional<Ending> check_plunge() {
    const bool plunged = -engine_.state.value * eps * eps > first_scale_;
    return plunged ? std::optional(unbounded()) : std::nullopt;
  }

 private:
  static constexpr Index first_patience = 8;

  /// The steps without progress after which a run is given up.
  [[nodiscard]] Index hopeless() const { return 200 + 2 * last_progress_; }

  Ending unbounded() {
    return ending(Status::unbounded, "The cost has fallen to ", engine_.state.value,
                  " at a point of norm ", engine_.system.norm(engine_.state.position),
                  " and is still falling: it seems to be unbounded below.");
  }

  /// Compares the change of the cost over the first steps with the work of its gradient. They are
  /// in a steady negative ratio only if the gradient is wrong.
  bool gradient_is_inconsistent() {
    constexpr Index audited_steps = 24;
    constexpr int enough_evidence = 4;
    const auto pair = secant(engine_.system, engine_.spare, engine_.state);
    const Real change = engine_.state.value - engine_.spare.value;
    const Real ratio = change / pair.work;
    // The cost is rounded like its largest term, which may be its curvature times q.q.
    const Real terms =
        16 * std::abs(engine_.state.value) + std::sqrt(pair.yy) / std::sqrt(pair.ss) * pair.qq;
    const bool clear = std::abs(change) > 64 * eps * terms;
    const bool steady = ratio < last_ratio_ / 2 && ratio > last_ratio_ * 2;
    evidence_ = clear && ratio < 0 ? (steady ? evidence_ + 1 : 1) : 0;
    last_ratio_ = ratio;
    auditing_ = engine_.iterations < audited_steps && !(std::abs(ratio - 1) < Real(0.1));
    return evidence_ >= enough_evidence;
  }

  std::optional<Ending> explain_idleness(Index idle, bool exploding) {
    auto& system = engine_.system;
    const auto& state = engine_.state;
    const auto pair = secant(system, engine_.spare, state);
    const bool frozen = pair.relative_length() <= 4 * eps;
    const bool long_idle = idle >= 24 + last_progress_ / 4;
    if constexpr (!descends) {
      // Just below the limit the gradient shrinks slowly, but it does shrink.
      const bool swinging = engine_.iterations - last_record_ >= stability_patience_ &&
                            pair.relative_length() > std::sqrt(eps);
      if (exploding || swinging) {
        if (auto unstable = check_stability()) return unstable;
      }
    }

    if (pair.relative_length() <= (long_idle ? std::sqrt(eps) : 1024 * eps) ||
        (descends && long_idle)) {
      const Real noise = gradient_response(system, state, 4 * eps, engine_.spare);
      // At a kink the gradient also jumps within rounding, but changes no more over a longer way.
      if (state.gradient_norm <= Real(long_idle ? 64 : 4) * noise &&
          32 * state.gradient_norm <=
              gradient_response(system, state, std::sqrt(std::sqrt(eps)), engine_.spare)) {
        return ending(Status::rounding_floor, "The gradient norm ", state.gradient_norm,
                      " is at the level of its rounding error, ", noise, ".");
      }
    }

    const bool struggling = long_idle && engine_.controller.retries() - retries_mark_ > 8 * idle;
    if (system.non_finite_evaluations > non_finite_mark_ &&
        (struggling || frozen || (descends && long_idle))) {
      return failed_steps(Outcome::non_finite);
    }
    if (struggling) return failed_steps(Outcome::no_solution);
    if ((descends || (frozen && pair.ss == 0)) && idle >= hopeless()) {
      return ending(Status::stalled, "No progress in ", idle, " steps, with the gradient norm at ",
                    state.gradient_norm, ". The gradient may be wrong or noisy, or the cost not ",
                    "smooth. Try check_gradient.");
    }
    return {};
  }

  /// Past the limit the motion on a manifold stays bounded: it swings at the edge of stability, or
  /// needs its steps halved. Either sign leads to a measurement of the limit.
  std::optional<Ending> check_stability() {
    if constexpr (requires { engine_.controller.guards_itself(); }) {
      if (engine_.controller.guards_itself()) return {};
    }
    const auto& method = engine_.controller.method();
    if constexpr (requires { method.stability_limit(1.0); }) {
      const auto step = static_cast<double>(engine_.controller.step_size());
      const auto limit_for = [&](Real curvature) {
        return method.stability_limit(static_cast<double>(curvature));
      };
      auto& system = engine_.system;
      const Real seen = CurvatureMeter(system, engine_.state.position)
                            .measure(system, engine_.spare, engine_.state);
      const bool retrying = engine_.controller.retries() > retries_mark_;
      const bool wild = secant(system, engine_.spare, engine_.state).relative_length() > Real(0.5);
      if (!retrying && !wild && step < 0.9 * limit_for(seen)) return {};
      const Index effort = std::min(stability_patience_, Index{1024}) / 2;
      stability_patience_ *= 4;
      const double limit =
          limit_for(largest_curvature(system, engine_.state, engine_.spare, effort));
      if (step >= limit) {
        return ending(Status::unstable_step, "The step ", step, " is past the stability limit, ",
                      "measured as ", limit, ". Take a smaller step, or use Automatic.");
      }
    }
    return {};
  }

  Engine& engine_;
  Real first_value_, first_norm_, first_size_, first_scale_;
  Real value_mark_, norm_mark_;
  Real record_norm_ = std::numeric_limits<Real>::infinity();
  Real drop_mark_ = 0, slope_mark_ = 0;
  Real explosion_ = 1e4;
  Real last_ratio_ = 0;
  Index last_progress_ = 0;
  Index last_record_ = 0;
  Index stability_patience_ = 64;
  Index patience_ = first_patience;
  Index non_finite_mark_ = 0;
  Index retries_mark_ = 0;
  int evidence_ = 0;
  bool auditing_ = true;
};

}  // namespace rattleopt::detail
