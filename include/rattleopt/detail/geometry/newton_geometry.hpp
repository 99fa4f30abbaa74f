// RATTLE's two solves for any manifold and any mass, from g and its Jacobian alone.
#pragma once

#include "rattleopt/detail/geometry/equation_model.hpp"
#include "rattleopt/detail/geometry/interface.hpp"
#include "rattleopt/detail/geometry/newton_solver.hpp"
#include "rattleopt/momentum.hpp"

namespace rattleopt::detail {

/// `OnVelocities`, the solves act on v = M^-1 p in place of p, and so need no M.
template <Manifold M, class Mass, bool OnVelocities = false, class Point = PointOf<M>>
class NewtonGeometry : public GeometryDefaults<NewtonGeometry<M, Mass, OnVelocities>, M> {
  using Real = RealOn<M>;
  // Only a diagonal mass keeps M^-1 G' as sparse as G.
  using Jacobian = std::conditional_t<is_diagonal<Mass>, JacobianOf<M>, Matrix<Real>>;

 public:
  static constexpr bool takes_velocities = OnVelocities;

  NewtonGeometry(const M& /*manifold*/, const Mass& mass, const Point& shape)
      : scratch_(shape), velocity_(shape), flat_(coordinate_count(shape)) {
    if constexpr (is_diagonal<Mass> && !std::same_as<Mass, UnitMass>) {
      fill(scratch_, 1);
      apply_inverse(mass, scratch_, velocity_);
      inverse_masses_ = flattened(velocity_);
    }
  }

  bool linearize_at(const M& manifold, const Mass& mass, const Point& q) {
    if (manifold.constraint_count() == 0) return true;
    const EquationsOf<M> equations{manifold, scratch_};
    if (!solver_.linearize(ConstraintsRef<Jacobian>(equations), flat(q))) return false;
    Jacobian& directions = solver_.directions();
    if constexpr (!is_diagonal<Mass>) {
      for (Index i = 0; i < directions.cols(); ++i) {
        flat_ = directions.col(i);
        unflatten(flat_.data(), scratch_);
        apply_inverse(mass, scratch_, velocity_);
        directions.col(i) = flat(velocity_);
      }
    } else if constexpr (!std::same_as<Mass, UnitMass>) {
      for_each_stored(directions, [&](Index i, Index /*j*/, Real& x) { x *= inverse_masses_[i]; });
    }
    return solver_.factor();
  }

  void project(const M& manifold, const Point& /*q*/, Point& p) {
    remove_normal_part(manifold, p, OnVelocities);
  }

  void project_force(const M& manifold, const Point& /*q*/, Point& force) {
    remove_normal_part(manifold, force, false);
  }

  bool drift(const M& manifold, const Mass& mass, const Point& q, const auto& momentum, Real h,
             Point& next, Point& p) {
    assign(p, momentum);
    if constexpr (!OnVelocities) apply_inverse(mass, p, velocity_);
    assign(next, scaled(1, q) + scaled(h, OnVelocities ? p : velocity_));
    const bool constrained = manifold.constraint_count() > 0;
    const EquationsOf<M> equations{manifold, next};
    if (constrained && !solver_.solve_position(ConstraintsRef<Jacobian>(equations), flat(next)))
      return false;
    // A space with a metric may be open, with an edge that no constraint states.
    if constexpr (HasMetric<M> && ProjectsPoints<M>) {
      if (!manifold.project_point(scratch_ = next)) return false;
    }
    if (!constrained) return true;
    solver_.subtract_impulse(flat(p), OnVelocities, h);
    unflatten(flat_.data(), p);
    return true;
  }

 private:
  Vector<Real>& flat(const Point& point) {
    flatten(point, flat_.data());
    return flat_;
  }

  void remove_normal_part(const M& manifold, Point& p, bool is_velocity) {
    if (manifold.constraint_count() == 0) return;
    solver_.project(flat(p), is_velocity);
    unflatten(flat_.data(), p);
  }

  NewtonSolver<Jacobian> solver_;
  Point scratch_, velocity_;
  Vector<Real> flat_, inverse_masses_;
};

}  // namespace rattleopt::detail
