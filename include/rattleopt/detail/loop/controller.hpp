// A controller is the part of a method that lasts through a run.
#pragma once

#include "rattleopt/detail/mechanics/system.hpp"
#include "rattleopt/method.hpp"

namespace rattleopt::detail {

/// The part of a method that lasts through a run. A method that chooses its own steps specialises
/// it, with:
///
///   Controller(method, space, system, start)
///   Outcome step(system, state, trial)   replaces `state`, and leaves the other end in `trial`
///   Real step_size(), Index retries()
///
/// and with those of the defaults below that do not suit it.
template <class Method, class S>
class Controller;

struct ControllerDefaults {
  /// Whether the cost never rises beyond its rounding.
  static constexpr bool descends = false;
  /// Whether the method is meant for a cost that does not repeat.
  static constexpr bool expects_noise = false;

  /// Called after a search has set the momentum to 0.
  static void halt() {}
  /// Drops all that was learned.
  static void restart() {}
  /// Finishes the momentum of the state, before that is shown to the user.
  static void complete(auto& /*system*/, auto& /*state*/) {}
  /// Applies the inverse of a mass that is not in RATTLE's solves; false if there is none.
  static bool precondition(const auto&... /*probe, force and result*/) { return false; }
  /// Takes the new address of the space, whose owner may have moved.
  static void rebind(const auto& /*space*/) {}
  static double stability_limit(double /*curvature*/) { return infinity<double>; }
  static Index factorizations() { return 0; }
  template <class Point>
  static NewtonDecrease<RealOf<Point>> newton_decrease(const PhaseState<Point>& /*state*/) {
    return {};
  }
  /// A sentence for the end of the run's message, or an empty one.
  static const char* remark() { return ""; }
};

/// The system that a method runs on, and its controller. All but `Automatic` take the mass exactly.
template <Space S, class Method>
struct MethodTypes {
  using System = SystemOn<S>;
  using Control = Controller<Method, System>;

  static const auto& energy_in_solves(const S& space) { return kinetic_energy_of(space); }
};

}  // namespace rattleopt::detail
