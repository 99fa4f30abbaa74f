// Whether `Automatic` accepts a step. Scalars only, and no state.
#pragma once

#include "rattleopt/detail/momentum/step_report.hpp"

namespace rattleopt::detail {

enum class Acceptance {
  accepted,      ///< the end of the step is the new iterate
  non_monotone,  ///< it is higher, so the iterate stays, but the recurrence goes on from there
  rejected,      ///< it is of no use
  too_short      ///< it is the iterate itself, up to rounding
};

/// A step that fails the Armijo condition and ends with no slope has crossed the valley to a
/// plateau. The first step is only a guess at the scale, so it is rejected whenever it fails that
/// condition.
template <class Real>
bool ends_on_plateau(const StepReport<Real>& step) {
  constexpr auto armijo = static_cast<Real>(0.05);     // c1
  constexpr auto vanishing = static_cast<Real>(1e-2);  // |r| / |y|
  if (!(step.mismatch() > step.noise && step.rise > armijo * step.slope())) return false;
  return (step.first && step.rise < 0) || step.rr < vanishing * vanishing * step.yy;
}

/// Where rounding hides the change of f the slopes decide, as in the approximate Wolfe conditions
/// of Hager and Zhang (2005). A tie in f counts only if the gradient has hardly changed.
template <class Real>
bool decreases(const StepReport<Real>& step) {
  const Real rounding = last_places<Real> * std::abs(step.before);
  return step.rise <= (4 * step.yy < step.rr ? rounding : -rounding) ||
         (step.predicted < 0 && step.rise <= step.noise);
}

/// Judges a RATTLE step that follows so many `non_monotone_steps` in a row.
template <class Real>
Acceptance decide(const StepReport<Real>& step, int non_monotone_steps) {
  // Non-monotone steps save 10 % of the evaluations on the unconstrained problems of the yardstick,
  // because a rejection loses the momentum.
  constexpr int most_non_monotone_steps = 3;
  // A model that does not fit still serves if the minimiser lies this far along the step.
  constexpr auto least_useful_fraction = static_cast<Real>(0.4);
  if (step.unchanged) return Acceptance::too_short;
  if (ends_on_plateau(step)) return Acceptance::rejected;
  if (decreases(step)) return Acceptance::accepted;
  // However long the step was, a convex model that fits leads back to the line minimiser.
  const bool useful =
      step.sy > 0 && step.slope() < 0 &&
      (step.fits(step.trusted_mismatch) || step.interpolated_minimizer() > least_useful_fraction);
  return useful && non_monotone_steps < most_non_monotone_steps ? Acceptance::non_monotone
                                                                : Acceptance::rejected;
}

/// Judges a projected Newton step. That has no secant pair, so the `rise` of f alone decides.
template <std::floating_point Real>
Acceptance decide(Real rise) {
  return rise < 0 ? Acceptance::accepted : Acceptance::rejected;
}

}  // namespace rattleopt::detail
