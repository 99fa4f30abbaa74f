// Comparing the closed forms of a manifold with Newton's method on its constraints.
#pragma once

#include "rattleopt/detail/geometry/newton_geometry.hpp"
#include "rattleopt/detail/geometry/random.hpp"
#include "rattleopt/tools/check_jacobian.hpp"

namespace rattleopt::detail {

/// Holds what a manifold states in closed form against Newton's method on its constraints.
template <Manifold M, class Point = PointOf<M>, class Real = RealOn<M>>
class ManifoldCheck {
 public:
  ManifoldCheck(const M& manifold, const Point& q, std::uint64_t seed)
      : manifold_(manifold), q_(q), newton_(manifold, {}, q), random_(seed) {}

  Check run() {
    constexpr int trials = 4;
    if (Check jacobian = check_jacobian(manifold_, q_); !jacobian) return jacobian;
    try {
      const Point given = q_;
      search_for_start(EquationsOf<M>{manifold_, q_});
      if (manifold_.constraint_count() > 0) redundant_ = redundant_row();
      if constexpr (ProjectsPoints<M> && !HasInequalities<M>) {
        if (!manifold_.project_point(q_)) fail("project_point refuses a feasible point");
      }
      length_ = larger(flattened(given).norm(), flattened(q_).norm());
      if (length_ == 0) length_ = 1;
    } catch (const std::invalid_argument& error) {
      return {false, 1, Message::of(error.what())};
    }
    expect(distance_to_manifold(q_), "project_point does not give a feasible point");
    newton_.linearize_at(manifold_, {}, q_);
    for (int trial = 0; trial < trials; ++trial) {
      check_step(check_projection());
      if constexpr (MetricManifold<M>) check_metric();
    }
    if (!result_.passed) return result_;
    Message remark;
    if (redundant_ >= 0)
      remark = Message::of(" Constraint ", redundant_, " is redundant, and is set aside.");
    result_.message = Message::of("The manifold conforms, to ", result_.error, ".", remark);
    return result_;
  }

 private:
  void fail(std::string_view what) { expect(1, what); }

  void expect(Real relative_error, std::string_view otherwise) {
    if (!result_.passed) return;
    const auto error = static_cast<double>(relative_error);
    result_.error = larger(result_.error, error);
    if (!(relative_error <= 4096 * epsilon<Real>)) {
      result_ = {false, error, Message::of(otherwise, " (the relative error is ", error, ").")};
    }
  }

  Index redundant_row() const {
    Point workspace = q_;
    const EquationsOf<M> equations{manifold_, workspace};
    return RegularityCheck<JacobianOf<M>>(equations.feasible_set().read, flattened(q_))
        .redundant_row();
  }

  static Real distance(const Point& a, const Point& b) {
    return (flattened(a) - flattened(b)).norm();
  }

  Real distance_to_manifold(const Point& x) const {
    Point nearest = x;
    return descend_to(EquationsOf<M>{manifold_, nearest}) ? distance(x, nearest) / length_ : 1;
  }

  /// Returns a tangent vector.
  Point check_projection() {
    const Point v = gaussian_like(q_, random_);
    const Real size = flattened(v).norm();
    Point general = v;
    newton_.project(manifold_, q_, general);
    if constexpr (ClosedFormManifold<M>) {
      Point tangent = v;
      manifold_.project_tangent(q_, tangent);
      Point again = tangent;
      newton_.project(manifold_, q_, again);
      expect(distance(again, tangent) / size, "project_tangent leaves a normal component");
      manifold_.project_tangent(q_, again);
      expect(distance(again, tangent) / size, "project_tangent changes its own result");
      expect(std::abs(local_dot(tangent, v) - local_dot(tangent, tangent)) / (size * size),
             "project_tangent is not an orthogonal projection");
      if constexpr (!Quotient<M>) {
        expect(distance(general, tangent) / size, "project_tangent removes a tangent component");
      }
      return tangent;
    } else {
      return general;
    }
  }

  void check_step(const Point& tangent) {
    constexpr int most_halvings = 40;
    const Real size = flattened(tangent).norm();
    if (size < std::sqrt(epsilon<Real>)) return;  // the manifold is a set of points
    Real h = length_ / (4 * size);
    Point general = q_, step = q_;
    int halvings = 0;
    while (!newton_.drift(manifold_, {}, q_, scaled(1, tangent), 2 * h, general, step)) {
      if (++halvings > most_halvings) return fail("No step, however short, meets the constraints");
      h /= 2;
    }
    // Half of a step that has a solution is far from where the solution is lost.
    newton_.drift(manifold_, {}, q_, scaled(1, tangent), h, general, step);
    expect(distance_to_manifold(general), "Newton's method does not reach the manifold");
    if constexpr (ClosedFormManifold<M>) {
      assign(step, scaled(h, tangent));
      if (!manifold_.solve_position(q_, step)) return fail("solve_position refuses a short step");
      assign(step, scaled(1, q_) + scaled(1, step));
      expect(distance_to_manifold(step), "solve_position does not reach the manifold");
      expect(distance(step, general) / length_,
             "solve_position does not move along the normal space at q, or takes the far solution");
    }
    if constexpr (ProjectsPoints<M> && !HasMetric<M>) {
      assign(step, scaled(1, q_) + scaled(h, tangent));
      if (!manifold_.project_point(step)) return fail("project_point refuses a nearby point");
      expect(distance_to_manifold(step), "project_point does not give a feasible point");
    }
  }

  /// The flow stays on the manifold and can be run backwards, it sets out with its velocity, and a
  /// force does the same work in the tangent basis as outside it.
  void check_metric() {
    Point velocity = gaussian_like(q_, random_);
    manifold_.project_frame(velocity);
    const Real speed = flattened(velocity).norm();
    if (speed == 0) return;
    assign(velocity, scaled(1 / (4 * speed), velocity));
    Point v = velocity, there = q_, back = q_;
    if (!manifold_.flow(q_, v, there)) return fail("flow refuses a short step");
    expect(distance_to_manifold(there), "flow leaves the manifold");
    assign(v, scaled(-1, v));
    if (!manifold_.flow(there, v, back)) return fail("flow refuses the way back");
    expect(distance(back, q_) / length_,
           "flow does not come back with the velocity that it leaves");

    const Real h = std::cbrt(epsilon<Real>);
    assign(v, scaled(h, velocity));
    manifold_.flow(q_, v, there);
    assign(v, scaled(-h, velocity));
    manifold_.flow(q_, v, back);
    assign(v, scaled(1 / (2 * h), there) + scaled(-1 / (2 * h), back));
    Point force = gaussian_like(q_, random_);
    const Real work = local_dot(force, v);
    manifold_.gradient_to_frame(q_, force);
    manifold_.step_to_frame(q_, v);
    // Differences are good to h^2, which the factor h brings to the scale of rounding.
    expect(h * distance(v, velocity), "step_to_frame does not undo the start of the flow");
    expect(h * std::abs(local_dot(force, velocity) - work) / flattened(force).norm(),
           "gradient_to_frame changes the work of a force");
  }

  const M& manifold_;
  Point q_;
  NewtonGeometry<M, UnitMass> newton_;
  std::mt19937_64 random_;
  Real length_ = 1;
  Index redundant_ = -1;
  Check result_{true, 0, {}};
};

}  // namespace rattleopt::detail
