// The geometry of a manifold with bounds or inequalities. It hands flat coordinates to the other
// files of this folder, which so depend on the precision alone.
#pragma once

#include "rattleopt/detail/geometry/choice.hpp"
#include "rattleopt/detail/inequalities/box_geometry.hpp"
#include "rattleopt/detail/inequalities/forces.hpp"
#include "rattleopt/detail/inequalities/rows.hpp"
#include "rattleopt/detail/inequalities/step.hpp"

namespace rattleopt::detail {

/// With `FindsScales`, the solves are made in a diagonal metric that is estimated from the
/// constraints. That suits only a method which hands over velocities.
template <Manifold M, bool FindsScales = false, class Point = PointOf<M>, class Real = RealOn<M>>
class InequalityGeometry : public GeometryDefaults<InequalityGeometry<M, FindsScales>, M> {
  using Column = Vector<Real>;

 public:
  static constexpr bool has_inequalities = true;

  InequalityGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : active_({layout_of(manifold, shape), FindsScales}),
        scratch_(shape),
        flat_(coordinate_count(shape)) {}

  void keep_to(const Deadline& deadline) { projector_.deadline = kinks_.deadline = deadline; }
  Index fallbacks() const { return projector_.fallbacks + kinks_.fallbacks; }
  bool has_tangent_basis() const { return active_.base.repulsion.is_active(); }

  auto& active_set() { return active_; }

  bool linearize_at(const M& manifold, UnitMass /*mass*/, const Point& q) {
    return active_.base.move_to(Rows<Real>(RowsOf<M>{manifold, scratch_}), flat(q));
  }

  Real potential(const Point& q) const { return active_.potential(q); }

  Real receive_gradient(const M& /*manifold*/, const Point& /*q*/, Point& gradient,
                        auto& activities) {
    auto& base = active_.base;
    Activity* const own =
        activities.extend(flat_.size() + base.here.values.size() - base.layout.equalities);
    const Real squares = project_gradient(base, base.has_kinks() ? kinks_ : projector_,
                                          flat(gradient), own, activities.sums);
    unflatten(flat_.data(), gradient);
    return squares;
  }

  void project(const M& /*manifold*/, const Point& /*q*/, Point& velocity) {
    if (!active_.base.has_rows()) return active_.clear_active(velocity);
    divide(flat(velocity), active_.base.scales());
    project_on_active(active_.base, projector_, flat_);
    multiply(flat_, active_.base.scales());
    unflatten(flat_.data(), velocity);
  }

  void project_force(const M& /*manifold*/, const Point& /*q*/, Point& force) {
    if (!active_.base.has_rows()) return active_.clear_active(force);
    multiply(flat(force), active_.base.scales());
    project_on_active(active_.base, projector_, flat_);
    divide(flat_, active_.base.scales());
    unflatten(flat_.data(), force);
  }

  bool drift(const M& manifold, UnitMass /*mass*/, const Point& /*q*/, const auto& momentum, Real h,
             Point& next, Point& p) {
    assign(p, momentum);
    flat(p) *= h;
    const RowsOf<M> rows{manifold, scratch_};
    if (!ProjectedStep<Real>(active_.base, projector_, Rows<Real>(rows)).take(flat_, next_))
      return false;
    flat_ /= h;
    unflatten(flat_.data(), p);
    unflatten(next_.data(), next);
    return true;
  }

  void to_tangent_basis(const M& /*manifold*/, const Point& q, Point& step) const {
    active_.unscale(q, step);
  }

 private:
  Column& flat(const Point& point) {
    flatten(point, flat_.data());
    return flat_;
  }

  InequalityActiveSet<Point, LinearizationPoint<Real>> active_;
  Projector<Real> projector_, kinks_;  ///< each keeps its last factor
  Point scratch_;
  Column flat_, next_;
};

template <Manifold M>
requires HasInequalities<M>
struct GeneralGeometry<M> {
  template <class Mass>
  static auto exact() {
    static_assert(std::same_as<Mass, UnitMass>,
                  "rattleopt: with bounds or inequalities, only Automatic takes a mass matrix.");
    return std::type_identity<
        std::conditional_t<IsBox<M>, BoxGeometry<M>, InequalityGeometry<M>>>{};
  }
  using ForVelocities = std::conditional_t<IsBox<M>, BoxGeometry<M>, InequalityGeometry<M, true>>;
};

}  // namespace rattleopt::detail
