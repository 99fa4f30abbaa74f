// What the library asks of a method.
#pragma once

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

/// True for a method that is no `FixedStepMethod`, but has a controller of its own.
template <class Method>
inline constexpr bool chooses_its_steps = false;

/// `Method` tests this first, so that `Options` in the place of a method instantiate no system.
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
