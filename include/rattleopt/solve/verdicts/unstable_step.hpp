// The verdict that a fixed step is past the stability limit.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "rattleopt/evidence/probe.hpp"
#include "rattleopt/methods/detail/conjugate_motion.hpp"
#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

/// The direct test: L, the largest curvature in the metric of M, at the bottom of the valley that
/// `state` is in, by the power method on differences of the gradient. 0 if it cannot be measured.
template <MechanicalSystem S>
typename S::Real largest_curvature(S& system, typename S::State state, typename S::State& scratch,
                                   Index steps) {
  using Real = typename S::Real;
  fill(state.momentum, 0);
  ConjugateMotion<S> descent(system, state, scratch);
  for (Index i = 0; i < steps && !is_stationary(state); ++i) {
    if (descent.step(system, state, scratch) != Outcome::done) break;
  }
  const Real size = system.size(state);
  const Probe<S> probe{system, state, scratch, size, size > 0 ? size : 1};
  auto& mode = state.momentum;
  fill_irregular(mode);
  Real curvature = 0;
  for (Index i = 0; i < steps; ++i) {
    system.project(state, mode);
    const auto sample =
        probe.look(mode, std::cbrt(epsilon<Real>) * probe.scale / probe.speed(mode));
    if (!sample) break;
    assign(mode, scaled(1, scratch.gradient) + scaled(-1, state.gradient));
    curvature =
        sample->sy > 0 ? system.dot(mode, system.velocity(mode, scratch.position)) / sample->sy : 0;
  }
  return curvature;
}

/// Past the limit the motion on a manifold stays bounded: it swings at the edge of stability, or
/// needs its steps halved. Either sign leads to a measurement, at ever longer intervals.
template <class Integrator>
class StabilityTest {
  using Real = typename Integrator::Real;

 public:
  /// After each step. Just below the limit the gradient shrinks slowly, but it does shrink.
  void note(const Integrator& integrator) {
    constexpr auto slowest_shrinking = static_cast<Real>(0.9999);
    if (!(integrator.state.gradient_norm < slowest_shrinking * record_norm_)) return;
    record_norm_ = integrator.state.gradient_norm;
    last_record_ = integrator.iterations;
  }

  /// For a run that makes no progress. `stride` is the last step's length over that of the point.
  std::optional<Ending> check(Integrator& integrator, Real stride, bool exploding, bool retrying) {
    if constexpr (requires { integrator.controller.method().stability_limit(1.0); }) {
      if constexpr (requires { integrator.controller.guards_itself(); }) {
        if (integrator.controller.guards_itself()) return {};
      }
      const bool swinging =
          integrator.iterations - last_record_ >= patience_ && stride > std::sqrt(epsilon<Real>);
      if (exploding || swinging) return measure(integrator, retrying || stride > Real(0.5));
    }
    return {};
  }

 private:
  std::optional<Ending> measure(Integrator& integrator, bool wild) {
    const auto step = static_cast<double>(integrator.controller.step_size());
    const auto limit_for = [&](Real curvature) {
      return integrator.controller.method().stability_limit(static_cast<double>(curvature));
    };
    CurvatureMeter meter(integrator.system, integrator.state.position);
    if (!wild && step < 0.9 * limit_for(meter.measure(integrator.system, integrator.spare,
                                                      integrator.state))) {
      return {};
    }
    const Index effort = smaller(patience_, Index{1024}) / 2;
    patience_ *= 4;
    const double limit =
        limit_for(largest_curvature(integrator.system, integrator.state, integrator.spare, effort));
    if (!(step >= limit)) return {};
    return ending(Status::unstable_step, "The step ", step, " is past the stability limit, ",
                  "measured as ", limit, ". Take a smaller step, or use Automatic.");
  }

  Real record_norm_ = infinity<Real>;
  Index last_record_ = 0;
  Index patience_ = 64;
};

}  // namespace rattleopt::detail
