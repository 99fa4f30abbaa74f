// A controller is the part of a method that lasts through a run.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"
#include "rattleopt/method.hpp"

namespace rattleopt::detail {

/// Where a run stands.
template <PointType Point>
struct Trajectory {
  PhaseState<Point> state;
  PhaseState<Point> trial =
      state_like(state.position);         ///< the other end of the last step, or scratch
  Outcome start_outcome = Outcome::done;  ///< of the first evaluation
  Index iterations = 0;
};

/// What the loop asks of a controller between its steps.
template <PointType Point>
class AnyController {
 public:
  /// Whether the cost never rises beyond its rounding.
  bool descends = false;
  /// Whether the method is meant for a cost that does not repeat.
  bool expects_noise = false;
  /// The steps that failed, and were tried again at half the size.
  Index retries = 0;

  virtual RealOf<Point> step_size() const = 0;
  /// Called after a search has set the momentum to 0.
  virtual void halt() {}
  /// Drops all that was learned.
  virtual void restart() {}
  /// Finishes the momentum of the state, before that is shown to the user.
  virtual void complete(AnySystem<Point>& /*system*/, PhaseState<Point>& /*state*/) {}
  /// Applies the inverse of a mass that is not in RATTLE's solves. Returns false if there is none.
  virtual bool precondition(Probe<Point>& /*probe*/, const Point& /*force*/, Point& /*result*/) {
    return false;
  }
  /// The step size at which the method becomes unstable, measured with so many trial evaluations.
  virtual double stability_limit(Probe<Point>& /*probe*/, Index /*trials*/) const {
    return infinity<double>;
  }
  virtual NewtonDecrease<RealOf<Point>> newton_decrease(const PhaseState<Point>& /*state*/) const {
    return {};
  }

  static Index factorizations() { return 0; }
  /// A sentence for the end of the run's message, or an empty one.
  static const char* remark() { return ""; }
  /// Takes the new address of the space, whose owner may have moved.
  static void rebind(const auto& /*space*/) {}

 protected:
  ~AnyController() = default;
};

/// The controller of a method on the system S. A method that chooses its own steps specialises it.
/// Besides those of `AnyController`, it has these members:
///
///   Controller(method, space, system, start)
///   Outcome step(system, state, trial)   replaces `state`, and leaves the other end in `trial`
template <class Method, class S>
class Controller;

/// The system that a method runs on, and its controller. All but `Automatic` take the mass exactly.
template <Space S, class Method>
struct MethodTypes {
  using System = SystemOn<S>;
  using Control = Controller<Method, System>;

  static const auto& energy_in_solves(const S& space) { return kinetic_energy_of(space); }
};

}  // namespace rattleopt::detail
