// Bringing a point inside the walls of a manifold.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/geometry/normal_space.hpp"
#include "rattleopt/walls/linearization.hpp"

namespace rattleopt::detail {

/// Gauss-Newton steps on the violations, within the bounds, and damped where they fail.
template <Manifold M>
class WallSearch {
  using Real = RealOn<M>;
  using Column = Vector<Real>;

 public:
  WallSearch(const M& manifold, PointOf<M>& q) : manifold_(manifold), q_(q), walls_(manifold, q) {}

  /// From the point itself.
  bool run() { return descend(flattened(q_)); }

  /// Also from ever further beside it; or throws with the cause.
  void run_or_refuse() {
    const Column start = flattened(q_);
    for (Index i = 0; i < start.size(); ++i) {
      require(walls_.lower[i] <= walls_.upper[i], "the bounds of coordinate ", i,
              " are crossed: the lower is ", walls_.lower[i], " and the upper ", walls_.upper[i]);
    }
    if (descend(start)) return;
    const Message cause = failure();
    const Column inside = clipped(start);
    const Real typical = inside.norm() / std::sqrt(static_cast<Real>(start.size()));
    IrregularNumbers<Real> irregular;
    for (const double nudge : {1e-3, 0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0, 8.0}) {
      Column x = inside;
      for (Index i = 0; i < x.size(); ++i) {
        const Real move = static_cast<Real>(nudge) *
                          larger(std::abs(x[i]), typical > 0 ? typical : 1) * irregular();
        x[i] += x[i] + move < walls_.lower[i] || x[i] + move > walls_.upper[i] ? -move : move;
      }
      if (descend(x)) return;
    }
    refuse(cause);
  }

 private:
  [[nodiscard]] Column clipped(const Column& x) const {
    return x.cwiseMax(walls_.lower).cwiseMin(walls_.upper);
  }

  [[nodiscard]] Message failure() const {
    if (!all_finite(walls_.values) || walls_.values.size() != walls_.row_scales.size()) {
      return Message::of("the constraints or their Jacobian are not finite at or near the start");
    }
    Index worst = 0;
    walls_.violations(walls_.values, walls_.only_equalities()).maxCoeff(&worst);
    const bool equality = worst < walls_.equalities;
    return Message::of("no feasible point was found: ", equality ? "constraint " : "inequality ",
                       equality ? worst : worst - walls_.equalities, " stays at ",
                       walls_.values[worst] / walls_.row_scales[worst],
                       ". The set is empty, as its walls and constraints contradict each other, or "
                       "the start is too far from it");
  }

  bool descend(const Column& start) {
    constexpr int most_iterations = 500;
    constexpr int patience = 40;  // iterations that do not halve the distance
    const Column inside = clipped(start);
    unflatten(inside.data(), q_);
    Real progress = 1;
    for (int iteration = 0, idle = 0; iteration < most_iterations && idle < patience; ++iteration) {
      if (!walls_.linearize(manifold_, q_)) return false;
      if (walls_.values.size() == 0) return true;
      const Column violations = walls_.violations(walls_.values, walls_.only_equalities());
      if ((violations.array() <= walls_.rounding().array()).all()) return true;
      const Real left = approach(violations.norm());
      if (!(left < 1)) {
        unflatten(walls_.x.data(), q_);
        return violations.norm() <=
               rounding_allowance<Real>() * larger(walls_.x.norm(), inside.norm());
      }
      progress *= left;
      idle = progress < Real(0.5) ? 0 : idle + 1;
      if (idle == 0) progress = 1;
    }
    return false;
  }

  /// Returns the share of the distance that is left, or 1.
  Real approach(Real distance) {
    constexpr int most_halvings = 20;
    const Column still = Column::Zero(walls_.x.size());
    walls_.ask_for_steps();
    walls_.set.equal = walls_.only_equalities();
    for (const double softness : {0.0, 1e-6, 1e-2, 1.0}) {
      if (!walls_.set.project(still, static_cast<Real>(softness))) continue;
      Real fraction = 1;
      for (int i = 0; i < most_halvings; ++i, fraction /= 2) {
        const Column x = walls_.moved(fraction);
        unflatten(x.data(), q_);
        InequalityRows<Real> rows{{}, {}, false};
        const Column values =
            walls_.stated_values(manifold_, q_, rows).cwiseProduct(walls_.row_scales);
        const Real left = walls_.violations(values, walls_.set.equal).norm() / distance;
        if (all_finite(values) && left < (softness == 0 ? 1 - fraction / 4 : 1)) return left;
      }
    }
    return 1;
  }

  const M& manifold_;
  PointOf<M>& q_;
  LinearizedWalls<M> walls_;
};

}  // namespace rattleopt::detail
