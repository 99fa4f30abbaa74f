// What the library asks of a method.
#pragma once

#include <concepts>

#include "rattleopt/detail/mechanics/system.hpp"

namespace rattleopt {

/// A method with a fixed step, such as one of your own.
///
/// - `step` is the size of a step, which must be positive.
/// - `advance(system, from, h, to)` writes one step of size h into `to`, and returns its `Outcome`.
///   The library retries a step that fails at half its size.
/// - `check()`, if there is one, is called first, to throw for bad parameters.
/// - `stability_limit(L)`, if there is one, lets a run report `Status::unstable_step`.
template <class Scheme, class S>
concept FixedStepMethod = MechanicalSystem<S> &&
    requires(const Scheme& scheme, S& system, const typename S::State& from, typename S::Real h,
             typename S::State& to) {
  { scheme.step } -> std::convertible_to<double>;
  { scheme.advance(system, from, h, to) } -> std::same_as<Outcome>;
};

namespace detail {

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

  /// After the particle was stopped.
  static void halt() {}
  /// Drops all that was learned.
  static void restart() {}
  /// Before the momentum of the state is shown.
  static void complete(auto& /*system*/, auto& /*state*/) {}
  /// Applies the inverse of a mass that is not in RATTLE's solves; false if there is none.
  static bool precondition(const auto&... /*probe, force and result*/) { return false; }
  /// For an owner of the space that may have moved.
  static void rebind(const auto& /*space*/) {}
  static double stability_limit(double /*curvature*/) { return infinity<double>; }
  static Index factorizations() { return 0; }
  template <class Point>
  static NewtonDecrease<RealOf<Point>> newton_decrease(const PhaseState<Point>& /*state*/) {
    return {};
  }
  /// For the end of the run's message.
  static const char* remark() { return ""; }
};

template <class Method>
inline constexpr bool chooses_its_steps = false;

/// The system that a method runs on, and its controller. All but `Automatic` take the mass exactly.
template <Space S, class Method>
struct Drive {
  using System = SystemOn<S>;
  using Control = Controller<Method, System>;

  static const auto& energy_in_solves(const S& space) { return kinetic_energy_of(space); }
};

/// Asked first, so that options in the place of a method do not make a system to test them on.
template <class T>
concept HasStep = requires(const T& method) {
  method.step;
};

}  // namespace detail

/// What `minimize` takes as the method on the space S: `Automatic`, `Adaptive`, `Stochastic`, or a
/// `FixedStepMethod`.
template <class T, class S>
concept Method = detail::chooses_its_steps<T> ||
    (detail::HasStep<T>&& FixedStepMethod<T, detail::SystemOn<S>>);

}  // namespace rattleopt
