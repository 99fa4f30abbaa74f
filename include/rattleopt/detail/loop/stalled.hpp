// Recognising a run that has stopped making progress, and the endings that name no other cause.
#pragma once

#include <cfenv>

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// What has happened since the last progress.
struct Stagnation {
  Index steps, retries;
  bool long_lasting;  ///< beside the run
  bool hopeless;      ///< so long that the run may be given up
  bool exploding, met_non_finite;
};

/// Progress is a halving of the gradient, or a fall of the cost beyond its rounding. Once it has
/// stopped, this calls for a diagnosis at doubling intervals.
template <class Real>
class ProgressWatch {
 public:
  ProgressWatch(Real value, Real gradient_norm) : value_mark_(value), norm_mark_(gradient_norm) {}

  /// Takes note of a step, and returns a `Stagnation` if a diagnosis is due.
  std::optional<Stagnation> check(const RunHistory<Real>& history, const auto& state) {
    const Index non_finite = history.non_finite_evaluations;
    const bool halved = state.gradient_norm < norm_mark_ / 2;
    if (halved || state.value < value_mark_ - least_fall * std::abs(value_mark_)) {
      if (halved) norm_mark_ = state.gradient_norm;
      value_mark_ = smaller(value_mark_, state.value);
      last_progress_ = history.iterations;
      patience_ = first_patience;
      non_finite_mark_ = non_finite;
      retries_mark_ = history.retries;
      return {};
    }
    const bool exploding = !history.descends && state.gradient_norm > explosion_ * norm_mark_;
    if (exploding) explosion_ *= explosion_;
    const Index idle = history.iterations - last_progress_;
    const Index hopeless = fewest_hopeless_steps + 2 * last_progress_;
    if (idle < patience_ && idle != hopeless && !exploding) return {};
    if (idle >= patience_) patience_ *= 2;
    return Stagnation{.steps = idle,
                      .retries = history.retries - retries_mark_,
                      .long_lasting = idle >= 3 * first_patience + last_progress_ / 4,
                      .hopeless = idle >= hopeless,
                      .exploding = exploding,
                      .met_non_finite = non_finite > non_finite_mark_};
  }

 private:
  static constexpr Real least_fall = 16 * epsilon<Real>;
  /// Conjugate gradients can go this long without progress on an easy problem.
  static constexpr Index first_patience = 8;
  /// This many steps let a step size that was cut again and again grow back.
  static constexpr Index fewest_hopeless_steps = 200;

  // The marks are as they were at the last progress.
  Real value_mark_, norm_mark_;
  Index non_finite_mark_ = 0, retries_mark_ = 0, last_progress_ = 0, patience_ = first_patience;
  Real explosion_ = 1e4;  ///< the growth of the gradient that calls for a diagnosis at once
};

Ending no_progress(Index steps, auto gradient_norm) {
  return ending(Status::stalled, "No progress in ", steps, " steps, with the gradient norm at ",
                gradient_norm,
                ". The gradient may be wrong or noisy, or the cost not smooth. Try "
                "check_gradient.");
}

inline Ending on_a_plateau() {
  return ending(Status::stalled,
                "The run has come to a plateau, where the cost is flat and no "
                "minimum can be seen. It may lie at infinity, or a model may have lost touch with "
                "its data: start nearer.");
}

inline Ending too_ill_conditioned() {
  return ending(
      Status::stalled,
      "The problem is too ill-conditioned here for its gradient to tell "
      "whether this is a minimum. Centre the data on the origin, and rescale the coordinates.");
}

inline Ending no_multipliers() {
  return ending(Status::stalled, "The active constraints are nearly dependent here, as at a cusp, ",
                "so no multipliers show that the point is a minimum. It may be near one.");
}

inline Ending nothing_to_compare() {
  return ending(Status::stalled,
                "The start is stationary, but no point near it could be compared "
                "with it: the cost is not finite there, or the constraints cannot be met.");
}

inline Ending misled_by_noise() {
  return ending(Status::stalled, "Automatic can make no more progress.");
}

inline Ending too_badly_scaled() {
  return ending(Status::stalled,
                "There are lower points nearby, but the method's own steps keep "
                "missing them. Rescale the coordinates, or give a mass matrix.");
}

/// The direct test of whether a flat cost is only too small for the precision.
template <PointType Point>
RATTLEOPT_RARE bool underflows(Probe<Point>& probe) {
#ifdef FE_UNDERFLOW
  std::fexcept_t before{};
  std::fegetexceptflag(&before, FE_UNDERFLOW);
  std::feclearexcept(FE_UNDERFLOW);
  probe.euclidean_gradient(probe.state.position);
  const bool raised = std::fetestexcept(FE_UNDERFLOW) != 0;
  if (!raised) std::fesetexceptflag(&before, FE_UNDERFLOW);
  return probe.total(std::array<RealOf<Point>, 1>{raised ? 1.0F : 0.0F})[0] > 0;
#else
  return false;
#endif
}

/// Ends a run whose cost is so small that the square of its first gradient underflows.
template <PointType Point, class Real = RealOf<Point>>
std::optional<Ending> check_squarable(Probe<Point>& probe) {
  const auto& state = probe.state;
  const Real least = smallest_norm<Real>();
  if (!(state.gradient_norm * std::sqrt(epsilon<Real>) < least) || state.value == 0 ||
      larger(std::abs(state.value), state.normal_force) * epsilon<Real> >= least) {
    return {};
  }
  Real size = 0;
  for_each_coordinate(state.gradient, [&](Real x) { size += std::abs(x); });
  if (probe.total(std::array{size})[0] == 0) return {};
  return ending(Status::stalled,
                "The gradient at the start is too small to square in this "
                "precision. Multiply the cost by a constant.");
}

}  // namespace rattleopt::detail
