// The Lie-Trotter splitting with its step under proportional control.
#pragma once

#include "rattleopt/detail/loop/curvature_meter.hpp"
#include "rattleopt/detail/loop/fixed_step.hpp"
#include "rattleopt/methods/leapfrog.hpp"

namespace rattleopt {

/// The Lie-Trotter splitting with its step under proportional control (Ghirardelli, arXiv
/// 2308.15041). It takes two evaluations a step. After each,
///
///     h becomes h (r / delta)^(theta / 2),
///
/// where delta is the distance between the Lie-Trotter and the leapfrog step in (q, p).
struct Adaptive {
  double step = 0.1;           ///< the first h, in units of time
  double damping = 1;          ///< gamma, per unit of time
  double target_error = 0.06;  ///< r, in the units of (q, p)
  double gain = 0.001;         ///< theta, in [0, 2]; 0 keeps the step fixed
  double min_step = 0;         ///< the least h
  /// The largest h. If it is left infinite, h is held at 0.9 of the stability limit or less, for
  /// the curvature that the run measures.
  double max_step = detail::infinity<double>;

  /// 2 / sqrt(L), for the largest `curvature` L.
  [[nodiscard]] static double stability_limit(double curvature) {
    return LieTrotter::stability_limit(curvature);
  }

  /// Checks the parameters.
  ///
  /// @throws std::invalid_argument if one is out of range, or `step` is not between its bounds.
  void check() const {
    detail::require_positive("step", step);
    detail::require_non_negative("damping", damping);
    detail::require_positive("target_error", target_error);
    detail::require(gain >= 0 && gain <= 2, "gain must lie in [0, 2], but is ", gain);
    detail::require_non_negative("min_step", min_step);
    detail::require(min_step <= step && step <= max_step,
                    "min_step <= step <= max_step must "
                    "hold, but they are ",
                    min_step, ", ", step, " and ", max_step);
  }
};

namespace detail {

template <>
inline constexpr bool chooses_its_steps<Adaptive> = true;

template <class S>
class Controller<Adaptive, S> : public AnyController<typename S::Point> {
  using Real = typename S::Real;
  using State = typename S::State;

 public:
  Controller(const Adaptive& method, const auto& /*space*/, S& /*system*/, const State& start)
      : method_(method),
        h_(static_cast<Real>(method.step)),
        second_order_(start),
        meter_(start.position) {
    method.check();
  }

  Outcome step(S& system, State& state, State& trial) {
    Real h = h_;
    const Outcome outcome = halve_until_done(state, h, this->retries, [&](Real size) {
      const Outcome first =
          LieTrotter{.damping = method_.damping}.advance(system, state, size, trial);
      if (first != Outcome::done) return first;
      const Outcome second =
          Leapfrog{.damping = method_.damping}.advance(system, state, size, second_order_);
      // The first-order step stands even if there is nothing to compare it with.
      compared_ = second == Outcome::done;
      return second == Outcome::out_of_evaluations ? second : first;
    });
    if (outcome != Outcome::done) return outcome;

    const auto [squared_error, squared_gradient] = system.total(sweep<2>(
        [](auto& sum, auto q1, auto q2, auto p1, auto p2, auto r) {
          sum[0] += (q1 - q2) * (q1 - q2) + (p1 - p2) * (p1 - p2);
          sum[1] += r * r;
        },
        trial.position, second_order_.position, trial.momentum, second_order_.momentum,
        trial.gradient));
    trial.gradient_norm = std::sqrt(squared_gradient);
    if (method_.gain > 0) {
      const Real ceiling = largest_step(system, state, trial);
      // A halved step says nothing about the error of a whole one.
      if (h == h_ && compared_) h_ *= growth(std::sqrt(squared_error));
      h_ = larger(smaller(h_, ceiling), static_cast<Real>(method_.min_step));
    }
    std::swap(state, trial);
    return outcome;
  }

  [[nodiscard]] Real step_size() const override { return h_; }

  /// There is no limit on a step that the control would lower again by itself.
  [[nodiscard]] double stability_limit(Probe<typename S::Point>& probe,
                                       Index trials) const override {
    const bool guarded = method_.gain > 0 && is_infinite(method_.max_step) &&
                         h_ > static_cast<Real>(method_.min_step);
    return guarded
               ? infinity<double>
               : Adaptive::stability_limit(static_cast<double>(largest_curvature(probe, trials)));
  }

 private:
  [[nodiscard]] Real growth(Real error) const {
    if (!(error > 0)) return 1;
    return std::pow(static_cast<Real>(method_.target_error) / error,
                    static_cast<Real>(method_.gain) / 2);
  }

  /// As the run converges delta tends to 0, so the control alone would raise h until the scheme is
  /// unstable. L decays slowly, because the curvature can fall along the way.
  Real largest_step(S& system, const State& from, const State& to) {
    constexpr auto margin = static_cast<Real>(0.9);
    constexpr auto decay = static_cast<Real>(0.999);
    if (is_finite(method_.max_step)) return static_cast<Real>(method_.max_step);
    const Real measured = meter_.measure(system, from, to);
    if (measured > 0) curvature_ = larger(measured, decay * curvature_);
    if (curvature_ == 0) return 2 * h_;
    return margin * static_cast<Real>(Adaptive::stability_limit(static_cast<double>(curvature_)));
  }

  Adaptive method_;
  Real h_;
  Real curvature_ = 0;
  State second_order_;
  CurvatureMeter<S> meter_;

  bool compared_ = false;
};

}  // namespace detail
}  // namespace rattleopt
