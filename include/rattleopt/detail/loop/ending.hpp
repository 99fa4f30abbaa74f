// What a termination test reads, which is the history of the run, and what it returns.
#pragma once

#include "rattleopt/detail/mechanics/any_system.hpp"
#include "rattleopt/result.hpp"

namespace rattleopt::detail {

template <class Real>
struct RunHistory {
  Descent<Real> descent;  ///< the part that outlasts a pause
  Real reference_norm;    ///< what the gradient tolerance is relative to; 0 until that is known
  bool descends;          ///< the method never lets the cost rise beyond its rounding
  Index iterations = 0, retries = 0, non_finite_evaluations = 0;
  /// The secant from the other end of the last step to the state. It costs a pass, so it is
  /// measured only once the gradient is small, the run stagnates, or the sign of the gradient is
  /// suspect.
  Secant<Real> last_step{};
  NewtonDecrease<Real> newton_decrease{};  ///< after the last step
};

struct Ending {
  Status status;
  Message message;
};

RATTLEOPT_RARE Ending ending(Status status, auto... parts) {
  return {status, Message::of(parts...)};
}

}  // namespace rattleopt::detail
