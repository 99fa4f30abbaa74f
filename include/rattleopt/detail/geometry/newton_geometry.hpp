// RATTLE's two solves for any manifold and any mass, from g and its Jacobian alone.
#pragma once

#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/detail/geometry/normal_space.hpp"
#include "rattleopt/detail/linear_algebra/sweep.hpp"

namespace rattleopt::detail {

/// `OnVelocities`, the solves act on v = M^-1 p in place of p, and so need no M.
template <Manifold M, class Mass, bool OnVelocities = false>
class NewtonGeometry : public GeometryDefaults<NewtonGeometry<M, Mass, OnVelocities>, M> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  // Only a diagonal mass keeps M^-1 G' as sparse as G.
  using Jacobian = std::conditional_t<is_diagonal<Mass>, JacobianOf<M>, Matrix<Real>>;

 public:
  static constexpr bool takes_velocities = OnVelocities;

  NewtonGeometry(const M& /*manifold*/, const Mass& mass, const Point& shape)
      : scratch_(shape), velocity_(shape), flat_(coordinate_count(shape)), x_(flat_.size()) {
    if constexpr (is_diagonal<Mass>) {
      fill(scratch_, 1);
      apply_inverse(mass, scratch_, velocity_);
      inverse_masses_ = flattened(velocity_);
    }
  }

  bool linearize_at(const M& manifold, const Mass& mass, const Point& q) {
    if (manifold.constraint_count() == 0) return true;
    if (!space_.linearize(manifold, q)) return false;
    if constexpr (is_diagonal<Mass>) {
      space_.directions = inverse_masses_.asDiagonal() * space_.jacobian.transpose();
    } else {
      space_.directions = space_.jacobian.transpose();
      for (Index i = 0; i < space_.directions.cols(); ++i) {
        flat_ = space_.directions.col(i);
        unflatten(flat_.data(), scratch_);
        apply_inverse(mass, scratch_, velocity_);
        flatten(velocity_, flat_.data());
        space_.directions.col(i) = flat_;
      }
    }
    // Rounding in g is set by the size of the surface. The largest point so far stands in for that,
    // but not by coordinates that g does not depend on.
    flatten(q, x_.data());
    base_rounding_ = space_.rounding_at(x_);
    const Real felt = larger(base_rounding_ / epsilon<Real>, Real(1));
    allowance_ =
        larger(allowance_, rounding_allowance<Real>() * smaller(x_.cwiseAbs().maxCoeff(), felt));
    return space_.factor();
  }

  void project(const M& manifold, const Point& /*q*/, Point& p) {
    if (manifold.constraint_count() > 0) take_normal_part(p, OnVelocities);
  }
  void project_force(const M& manifold, const Point& /*q*/, Point& force) {
    if (manifold.constraint_count() > 0) take_normal_part(force, false);
  }

  template <class Momentum>
  bool drift(const M& manifold, [[maybe_unused]] const Mass& mass, const Point& q,
             const Momentum& momentum, Real h, Point& next, Point& p) {
    assign(p, momentum);
    if constexpr (!OnVelocities) apply_inverse(mass, p, velocity_);
    assign(next, scaled(1, q) + scaled(h, OnVelocities ? p : velocity_));
    if (!land(manifold, next)) return false;
    if (manifold.constraint_count() == 0) return true;
    flatten(p, flat_.data());
    update_ = multipliers_ / h;
    subtract_constraint_force(OnVelocities);
    unflatten(flat_.data(), p);
    return true;
  }

 private:
  /// p -= G' (G N)^-1 N' p or v -= N (G N)^-1 G v. It is done twice, because G N has the square of
  /// G's condition number.
  void take_normal_part(Point& p, bool is_velocity) {
    flatten(p, flat_.data());
    for (int pass = 0; pass < 2; ++pass) {
      if (OnVelocities && is_velocity) {
        g_.noalias() = space_.jacobian * flat_;
      } else {
        g_.noalias() = space_.directions.transpose() * flat_;
      }
      space_.gram.solve(g_, update_);
      subtract_constraint_force(is_velocity);
    }
    unflatten(flat_.data(), p);
  }

  /// That of the multipliers in `update_`, from the vector in `flat_`.
  void subtract_constraint_force(bool from_velocity) {
    if (OnVelocities && from_velocity) {
      flat_.noalias() -= space_.directions * update_;
    } else {
      flat_.noalias() -= space_.jacobian.transpose() * update_;
    }
  }

  /// A space with a metric may be open, with an edge that no constraint states.
  bool land(const M& manifold, Point& next) {
    if (manifold.constraint_count() > 0 && !solve_position(manifold, next)) return false;
    if constexpr (HasMetric<M> && ProjectsPoints<M>) return manifold.project_point(scratch_ = next);
    return true;
  }

  /// The simplified Newton method on g(x - N multipliers) = 0. Its matrix G(x) N is taken to be the
  /// factored G(q) N for as long as that converges fast.
  bool solve_position(const M& manifold, Point& next) {
    constexpr int most_iterations = 50;
    flatten(next, x_.data());
    Real rounding = space_.rounding_at(x_);
    multipliers_.setZero(space_.jacobian.rows());
    bool refreshed = false;
    Real previous = infinity<Real>;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      evaluate_constraints(manifold, next, g_);
      g_.array() *= space_.row_scales.array();
      // Redundant constraints follow from the others, unless they did so only at the step's start.
      const bool implied = g_.cwiseProduct(space_.redundant).cwiseAbs().maxCoeff() <= allowance_;
      g_ -= g_.cwiseProduct(space_.redundant);
      const Real distance = g_.norm();
      if (!is_finite(distance)) return false;
      if (distance <= rounding / 8) return implied;
      const bool slow = distance > previous / 16;
      if (slow && distance <= 2 * rounding) return implied;
      // An iteration that stalls has met rounding if its moves are tiny, and otherwise has no
      // solution.
      if (slow && refreshed && distance > previous / 2) {
        return implied &&
               larger(g_.cwiseAbs().maxCoeff(), flat_.cwiseAbs().maxCoeff()) <= allowance_;
      }
      if (distance > 16 * previous + allowance_) return false;
      if (slow) {
        evaluate_jacobian(manifold, next, moved_jacobian_);
        space_.scale_like_factored(moved_jacobian_);
        if (!newton_.compute(moved_jacobian_, space_.directions, space_.redundant)) return false;
        refreshed = true;
      }
      refreshed ? newton_.solve(g_, update_) : space_.gram.solve(g_, update_);
      multipliers_ += update_;
      flat_.noalias() = space_.directions * update_;
      x_ -= flat_;
      unflatten(x_.data(), next);
      // A step far off the surface comes back to a point with less rounding.
      if (rounding > 2 * base_rounding_) rounding = space_.rounding_at(x_);
      previous = distance;
    }
    return false;
  }

  NormalSpace<Jacobian> space_;
  Jacobian moved_jacobian_;
  ProductFactor<Jacobian, Symmetry::general> newton_;
  Point scratch_, velocity_;
  Vector<Real> flat_, x_, g_, update_, multipliers_, inverse_masses_;
  Real base_rounding_ = 0;
  Real allowance_ = 4 * epsilon<Real>;  ///< for an iteration that stalls
};

}  // namespace rattleopt::detail
