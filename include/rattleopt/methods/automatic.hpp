// The default method: a damping and one RATTLE step, with the step, the damping and the mass all
// measured from the motion so far.
#pragma once

#include "rattleopt/detail/momentum/automatic_controller.hpp"

namespace rattleopt {

/// The default method, which needs no tuning.
///
/// Each step is a damping and one RATTLE step, with one evaluation of the cost. The damping and the
/// step size are those of nonlinear conjugate gradients, and the mass is learned as in BFGS where
/// that pays. The iterate is always the lowest point so far. docs/method.md states the algorithm.
struct Automatic {
  /// Whether a diagonal or a quasi-Newton mass may be learned from the gradients. Without one, the
  /// method holds fewer vectors.
  bool learn_mass = true;
  /// Set this if an evaluation costs more than some 50 passes over the point. The quasi-Newton mass
  /// is then used from the first step, and at any size.
  bool dear_cost = false;
};

namespace detail {

template <>
inline constexpr bool chooses_its_steps<Automatic> = true;

template <Space S>
struct MethodTypes<S, Automatic> : VelocityTypes<S> {
  using Control = AutomaticControllerOn<S>;
};

}  // namespace detail
}  // namespace rattleopt
