// What the library asks of a method.
#pragma once

#include <concepts>

#include "rattleopt/core/system.hpp"

namespace rattleopt {

/// A method with a fixed step. The library retries a step that fails at half its size.
/// It may also have `check()`, which throws for bad parameters, and `stability_limit(L)`.
template <class Scheme, class S>
concept FixedStepMethod = MechanicalSystem<S> &&
    requires(const Scheme& scheme, S& system, const typename S::State& from, typename S::Real h,
             typename S::State& to) {
  // The size of a step.
  { scheme.step } -> std::convertible_to<double>;
  // One step of size h, written into `to`.
  { scheme.advance(system, from, h, to) } -> std::same_as<Outcome>;
};

namespace detail {

/// The part of a method that lasts through a run. A method that chooses its own steps specialises
/// it, with:
///
///   Controller(method, system, state, spare)
///   Outcome step(system, state, spare)   replaces `state`, and leaves the other end in `spare`
///   void restart()                       forgets the motion, after `spare` was used for a probe
///   Real step_size(), Index retries()
///   bool descends                        whether the cost never rises beyond its rounding
template <class Method, class S>
class Controller;

template <class Method>
inline constexpr bool chooses_its_steps = false;

/// Whether the method is meant for a cost that does not repeat.
template <class Method>
inline constexpr bool expects_noise = false;

/// The system that a method runs on. All but `Automatic` take the mass exactly.
template <Space S, class Method>
struct SystemFor {
  using Type = SystemOn<S>;
};

}  // namespace detail

template <class T, class S>
concept Method = detail::chooses_its_steps<T> || FixedStepMethod<T, detail::SystemOn<S>>;

}  // namespace rattleopt
