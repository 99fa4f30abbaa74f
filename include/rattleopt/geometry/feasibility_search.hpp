// Descending on |g| from one point, until it is on the manifold.
#pragma once

#include <algorithm>
#include <cmath>

#include "rattleopt/geometry/normal_space.hpp"

namespace rattleopt::detail {

/// What is done about a Gauss-Newton step that does not bring the point nearer.
enum class Caution {
  halve,  ///< keep its direction, which finds the nearest point if the manifold is near
  damp    ///< Levenberg and Marquardt's turn towards the gradient, which survives a loss of rank
};

template <Manifold M>
class FeasibilitySearch {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  FeasibilitySearch(const M& manifold, Point& q) : manifold_(manifold), q_(q), trial_(q) {}

  /// Moves the point onto the manifold, or as near as it gets.
  bool run(Caution caution = Caution::halve) {
    // A search is given up if this many iterations do not halve its distance.
    constexpr int patience = 50;
    if (manifold_.constraint_count() == 0) return true;
    Real progress = 1;
    for (int idle = 0, iteration = 0; idle < patience && iteration < most_iterations; ++iteration) {
      x_ = flattened(q_);
      evaluate_constraints(manifold_, q_, g_);
      if (!all_finite(g_) || !space_.linearize(manifold_, q_)) return false;
      if (unreachable_constraint() >= 0 && caution == Caution::halve) return false;
      space_.directions = space_.jacobian.transpose();
      distances_ = space_.row_scales.cwiseProduct(g_);
      const Real distance = distances_.stableNorm();
      const bool reachable = unreachable_constraint() < 0;
      if (distance <= epsilon<Real> * x_.stableNorm()) return reachable;
      const bool near = distance <= rounding_allowance<Real>() * length();
      const Real left = caution == Caution::halve || near ? halved_step(distance) : damped_step();
      if (!(left < 1)) return reachable && near;
      q_ = trial_;
      progress *= left;
      idle = progress < Real(0.5) ? 0 : idle + 1;
      if (idle == 0) progress = 1;
    }
    return false;
  }

  /// After a failed `run`.
  [[nodiscard]] Message failure() const {
    if (!all_finite(g_) || !all_finite(space_.row_scales)) {
      return Message::of("the constraints or their Jacobian are not finite at or near the start");
    }
    if (const Index i = unreachable_constraint(); i >= 0) {
      return Message::of("no feasible point was found: the Jacobian of constraint ", i,
                         " vanishes at or near the start, where its value is ", g_[i]);
    }
    Index worst = 0;
    distances_.cwiseAbs().maxCoeff(&worst);
    return Message::of("no feasible point was found near the start: constraint ", worst,
                       " stays at ", g_[worst], ". The constraints contradict each other, the ",
                       "start is too far from them, or the Jacobian is wrong");
  }

  /// After a failed `run`: 1 for each constraint that is among the furthest from being met, else 0.
  [[nodiscard]] Vector<Real> violated() const {
    constexpr auto share = static_cast<Real>(1e-3);
    if (!all_finite(g_)) return Vector<Real>::Zero(g_.size());
    return (g_.array().abs() > share * g_.cwiseAbs().maxCoeff()).template cast<Real>();
  }

 private:
  static constexpr int most_iterations = 2000;  // enough to halve across the range of double
  /// Lets dependent constraints through, to be told from contradictory ones by the result.
  static constexpr Real least_damping = 16 * epsilon<Real>;

  [[nodiscard]] Real length() const {
    const Real norm = x_.stableNorm();
    return norm > 0 ? norm : 1;
  }

  /// A violated constraint that has no gradient to follow, or -1.
  [[nodiscard]] Index unreachable_constraint() const {
    for (Index i = 0; i < g_.size(); ++i) {
      if (space_.row_scales[i] == 0 && g_[i] != 0) return i;
    }
    return -1;
  }

  /// G' (G G' + diag(damping))^-1 g, with the rows of G and g scaled.
  bool solve_step(const Vector<Real>& damping) {
    if (!space_.gram.compute(space_.jacobian, space_.directions, damping)) return false;
    Vector<Real> multipliers;
    space_.gram.solve(distances_, multipliers);
    step_ = space_.directions * multipliers;
    return true;
  }

  /// |weights g| at the end of this fraction of the step.
  Real try_step(Real fraction, const Vector<Real>& weights) {
    const Vector<Real> moved = x_ - fraction * step_;
    unflatten(moved.data(), trial_);
    Vector<Real> g;
    evaluate_constraints(manifold_, trial_, g);
    return all_finite(g) ? weights.cwiseProduct(g).stableNorm() : largest<Real>;
  }

  /// Both kinds of step return the share of the distance that is left, or 1.
  Real halved_step(Real distance) {
    constexpr int most_halvings = 100;
    if (!solve_step(Vector<Real>::Constant(g_.size(), least_damping))) return 1;
    const Real shortest = epsilon<Real> * x_.stableNorm() / step_.stableNorm();
    Real fraction = 1;
    for (int i = 0; i < most_halvings && (i == 0 || fraction > shortest); ++i, fraction /= 2) {
      const Real left = try_step(fraction, space_.row_scales) / distance;
      if (left < 1 - fraction / 4) return left;
    }
    return 1;
  }

  /// Each row is weighed by the longest that it has been, so that one which dwindles is let go.
  Real damped_step() {
    constexpr int most_attempts = 30;
    constexpr Real change = 4;
    const auto scales = space_.row_scales.array();
    if (weights_.size() == 0) weights_ = space_.row_scales;
    weights_ = (weights_.array() > 0 && (scales == 0 || weights_.array() < scales))
                   .select(weights_, space_.row_scales);
    const Vector<Real> slack = (scales > 0).select((scales / weights_.array()).square(), Real(1));
    const Real distance = weights_.cwiseProduct(g_).stableNorm();
    for (int attempt = 0; attempt < most_attempts; ++attempt, damping_ *= change) {
      if (!solve_step(damping_ * slack)) continue;
      const Real left = try_step(1, weights_) / distance;
      if (left < 1) {
        damping_ = larger(damping_ / change, least_damping);
        return left;
      }
    }
    return 1;
  }

  const M& manifold_;
  Point& q_;
  Point trial_;
  Vector<Real> x_, g_, distances_, step_, weights_;
  NormalSpace<JacobianOf<M>> space_;
  Real damping_ = 1;
};

}  // namespace rattleopt::detail
