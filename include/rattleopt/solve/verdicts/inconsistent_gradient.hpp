// Noticing a gradient with the wrong sign, which would lead a run to a maximum.
#pragma once

#include <cmath>
#include <optional>

#include "rattleopt/methods/detail/curvature.hpp"
#include "rattleopt/solve/result.hpp"

namespace rattleopt::detail {

/// Compares the change of the cost over the first steps with the work of its gradient. They are in
/// a steady negative ratio only if the gradient is wrong. One step in which they agree ends the
/// audit.
template <class Integrator>
class GradientAudit {
  using Real = typename Integrator::Real;

 public:
  std::optional<Ending> check(Integrator& integrator) {
    constexpr Index audited_steps = 24;
    constexpr int enough_evidence = 4;
    if (!open_) return {};
    const auto pair = secant(integrator.system, integrator.spare, integrator.state);
    const Real change = integrator.state.value - integrator.spare.value;
    const Real ratio = change / pair.work;
    const Real rounding =
        1024 * epsilon<Real> * std::abs(integrator.state.value) + pair.cost_rounding();
    const bool clear = std::abs(change) > rounding;
    // A mass can keep the steps clear of the stiff modes, so that rounding passes for a change.
    // Only a much steadier ratio tells the two apart.
    constexpr Real spread = decltype(integrator.system)::has_unit_mass ? 2 : Real(1.125);
    const bool steady = ratio < last_ratio_ / spread && ratio > last_ratio_ * spread;
    evidence_ = clear && ratio < 0 ? (steady ? evidence_ + 1 : 1) : 0;
    last_ratio_ = ratio;
    open_ = integrator.iterations < audited_steps && !(std::abs(ratio - 1) < Real(0.1));
    if (evidence_ < enough_evidence) return {};
    return ending(Status::inconsistent_gradient,
                  "The cost rises where its gradient says that it falls: ",
                  "the gradient probably has the wrong sign. Try check_gradient.");
  }

 private:
  Real last_ratio_ = 0;
  int evidence_ = 0;
  bool open_ = true;
};

}  // namespace rattleopt::detail
