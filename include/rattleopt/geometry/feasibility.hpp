// Bringing a point onto a manifold, and naming the cause when that cannot be done.
#pragma once

#include <cmath>

#include "rattleopt/geometry/normal_space.hpp"

namespace rattleopt::detail {

/// Gauss-Newton steps of least length towards g = 0, and checks of the constraints found there.
template <Manifold M>
class FeasibilitySearch {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  FeasibilitySearch(const M& manifold, Point& q) : manifold_(manifold), q_(q), trial_(q) {}

  /// Moves the point onto the manifold, or as near as it gets.
  bool run() {
    constexpr int most_iterations = 2000;
    if (manifold_.constraint_count() == 0) return true;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      x_ = flattened(q_);
      evaluate_constraints(manifold_, q_, g_);
      if (!g_.allFinite() || !space_.linearize(manifold_, q_)) return false;
      if (unreachable_constraint() >= 0) return false;
      space_.directions = space_.jacobian.transpose();
      // The shift lets dependent constraints through, to be told from contradictory ones later.
      if (!space_.factor(shift)) return false;
      distances_ = space_.row_scales.cwiseProduct(g_);
      const Real distance = distances_.stableNorm();
      if (distance <= epsilon<Real> * x_.stableNorm()) return true;
      if (!approach(distance)) return distance <= rounding_allowance<Real>() * length();
    }
    return false;
  }

  /// After a failed `run`.
  [[noreturn]] void refuse_infeasible() const {
    require(g_.allFinite() && space_.row_scales.allFinite(),
            "the constraints or their Jacobian are not finite at or near the start");
    if (const Index i = unreachable_constraint(); i >= 0) {
      refuse("the Jacobian of constraint ", i,
             " vanishes at or near the start, where its value is ", g_[i],
             ", so no feasible point can be found from there");
    }
    Index worst = 0;
    distances_.cwiseAbs().maxCoeff(&worst);
    refuse("no feasible point was found near the start: constraint ", worst, " stays at ",
           g_[worst], ". The constraints contradict each other, the start is too far from them, ",
           "or the Jacobian is wrong");
  }

  /// After a successful `run`: RATTLE needs a Jacobian of full rank.
  void require_regular() {
    if (manifold_.constraint_count() == 0) return;
    // A row that changes by half its length over a tiny move is at a zero, as for (q.q - 1)^2.
    Vector<Real> normal = space_.directions * Vector<Real>::LinSpaced(g_.size(), 1, 2);
    normal.normalize();
    move_trial(std::sqrt(epsilon<Real>) * std::sqrt(std::sqrt(epsilon<Real>)) * length(), normal);
    NormalSpace<JacobianOf<M>> nearby;
    const bool compare = nearby.linearize(manifold_, trial_);
    for (Index i = 0; i < g_.size(); ++i) {
      const Real scale = space_.row_scales[i];
      require(scale > 0 && (!compare || std::abs(nearby.row_scales[i] - scale) < scale / 2),
              "the Jacobian of constraint ", i, " vanishes on the surface. State it with a simple ",
              "zero, such as q.q - 1 in place of (q.q - 1)^2");
    }
    require_matching_jacobian();
    Index weakest = 0;
    const Real pivot = space_.gram.pivots().minCoeff(&weakest);
    require(pivot > 64 * shift, "constraint ", weakest, " is redundant: its gradient is a ",
            "combination of those of the others at the start. Remove it");
  }

 private:
  static constexpr Real shift = 16 * epsilon<Real>;

  [[nodiscard]] Real length() const {
    const Real norm = x_.stableNorm();
    return norm > 0 ? norm : 1;
  }

  /// With a wrong Jacobian a run would converge to a wrong point. One direction is enough to notice
  /// a gross error. The scale on which g varies is not known, so a row may pass at any step.
  void require_matching_jacobian() {
    constexpr int rungs = 4;
    const Real tolerance = std::max(Real(1e-3), 64 * std::sqrt(epsilon<Real>));
    Vector<Real> direction = x_;
    fill_irregular(direction);
    const Vector<Real> stated = space_.jacobian * direction;
    Vector<Real> errors = Vector<Real>::Constant(g_.size(), std::numeric_limits<Real>::max());
    Vector<Real> ahead;
    Vector<Real> behind;
    for (Real step : {length() / 1000, Real(1) / 1000}) {
      for (int rung = 0; rung < rungs; ++rung, step /= 100) {
        move_trial(-step, direction);
        evaluate_constraints(manifold_, trial_, ahead);
        move_trial(step, direction);
        evaluate_constraints(manifold_, trial_, behind);
        for (Index i = 0; i < errors.size(); ++i) {
          const Real slope = space_.row_scales[i] * (ahead[i] - behind[i]) / (2 * step);
          errors[i] = std::fmin(errors[i], std::abs(slope - stated[i]));
        }
        if (errors.maxCoeff() <= tolerance) return;
      }
    }
    Index worst = 0;
    errors.maxCoeff(&worst);
    refuse("the Jacobian of constraint ", worst, " does not match differences of g at the start. ",
           "Try check_jacobian");
  }

  /// A violated constraint that has no gradient to follow, or -1.
  [[nodiscard]] Index unreachable_constraint() const {
    for (Index i = 0; i < g_.size(); ++i) {
      if (space_.row_scales[i] == 0 && g_[i] != 0) return i;
    }
    return -1;
  }

  void move_trial(Real fraction, const Vector<Real>& step) {
    const Vector<Real> moved = x_ - fraction * step;
    unflatten(moved.data(), trial_);
  }

  /// One Gauss-Newton step, halved until it brings the point nearer.
  bool approach(Real distance) {
    constexpr int most_halvings = 100;
    Vector<Real> multipliers;
    Vector<Real> g;
    space_.gram.solve(distances_, multipliers);
    const Vector<Real> step = space_.directions * multipliers;
    const Real shortest = epsilon<Real> * x_.stableNorm() / step.stableNorm();
    Real fraction = 1;
    for (int i = 0; i < most_halvings && (i == 0 || fraction > shortest); ++i, fraction /= 2) {
      move_trial(fraction, step);
      evaluate_constraints(manifold_, trial_, g);
      if (space_.row_scales.cwiseProduct(g).stableNorm() < (1 - fraction / 4) * distance) {
        q_ = trial_;
        return true;
      }
    }
    return false;
  }

  const M& manifold_;
  Point& q_;
  Point trial_;
  Vector<Real> x_, g_, distances_;
  NormalSpace<JacobianOf<M>> space_;
};

/// Moves q to the manifold; false if no point of it is found.
template <Manifold M>
bool project_point(const M& manifold, PointOf<M>& q) {
  if constexpr (ProjectsPoints<M>) {
    return manifold.project_point(q);
  } else {
    return FeasibilitySearch<M>(manifold, q).run();
  }
}

/// Moves a start to the manifold, or throws std::invalid_argument with the cause.
template <Manifold M>
void project_start(const M& manifold, PointOf<M>& q) {
  if constexpr (requires { manifold.project_start(q); }) {
    manifold.project_start(q);
  } else if constexpr (ProjectsPoints<M>) {
    require(manifold.project_point(q), "the start has no nearest point on the manifold: it is ",
            "zero, or its columns are zero or linearly dependent");
  } else {
    // A manifold that refines another starts from that one's nearest point.
    if constexpr (requires { manifold.base(); }) project_start(manifold.base(), q);
    FeasibilitySearch<M> search(manifold, q);
    if (!search.run()) search.refuse_infeasible();
    search.require_regular();
  }
}

}  // namespace rattleopt::detail
