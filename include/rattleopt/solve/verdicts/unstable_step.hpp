// Noticing a step that is past the stability limit, and measuring that limit.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/solve/probes.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

/// Past the limit the motion on a manifold stays bounded: it swings at the edge of stability, or
/// needs its steps halved. Either sign leads to a measurement, at ever longer intervals.
template <class Engine>
class StabilityWatch {
  using Real = typename Engine::Real;

 public:
  /// After each step. Just below the limit the gradient shrinks slowly, but it does shrink.
  void note(const Engine& engine) {
    if (!(engine.state.gradient_norm < Real(0.9999) * record_norm_)) return;
    record_norm_ = engine.state.gradient_norm;
    last_record_ = engine.iterations;
  }

  /// For a run that makes no progress. `stride` is the last step's length over that of the point.
  std::optional<Ending> check(Engine& engine, Real stride, bool exploding, bool retrying) {
    if constexpr (requires { engine.controller.method().stability_limit(1.0); }) {
      if constexpr (requires { engine.controller.guards_itself(); }) {
        if (engine.controller.guards_itself()) return {};
      }
      const bool swinging =
          engine.iterations - last_record_ >= patience_ && stride > std::sqrt(epsilon<Real>);
      if (exploding || swinging) return measure(engine, retrying || stride > Real(0.5));
    }
    return {};
  }

 private:
  std::optional<Ending> measure(Engine& engine, bool wild) {
    const auto step = static_cast<double>(engine.controller.step_size());
    const auto limit_for = [&](Real curvature) {
      return engine.controller.method().stability_limit(static_cast<double>(curvature));
    };
    CurvatureMeter meter(engine.system, engine.state.position);
    if (!wild && step < 0.9 * limit_for(meter.measure(engine.system, engine.spare, engine.state))) {
      return {};
    }
    const Index effort = std::min(patience_, Index{1024}) / 2;
    patience_ *= 4;
    const double limit =
        limit_for(largest_curvature(engine.system, engine.state, engine.spare, effort));
    if (!(step >= limit)) return {};
    return ending(Status::unstable_step, "The step ", step, " is past the stability limit, ",
                  "measured as ", limit, ". Take a smaller step, or use Automatic.");
  }

  Real record_norm_ = std::numeric_limits<Real>::infinity();
  Index last_record_ = 0;
  Index patience_ = 64;
};

}  // namespace rattleopt::detail
