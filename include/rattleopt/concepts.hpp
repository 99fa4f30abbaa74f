// What the library asks of a manifold and of a cost. The library reads no member of a user's
// manifold but those that are named here.
#pragma once

#include <Eigen/SparseCore>

#include "rattleopt/detail/geometry/manifold_traits.hpp"

namespace rattleopt {
namespace detail {

template <class M>
struct DeclaredPoint : std::type_identity<Eigen::VectorXd> {};
template <class M>
requires PointType<typename M::Point>
struct DeclaredPoint<M> : std::type_identity<typename M::Point> {
};

}  // namespace detail

/// A manifold's `Point`, or Eigen::VectorXd if it declares none.
template <class M>
using PointOf = typename detail::DeclaredPoint<std::remove_cvref_t<M>>::type;

namespace detail {

template <class M>
using RealOn = RealOf<PointOf<M>>;

template <class M, class Jacobian>
concept StatesJacobianAs = requires(const M& manifold, const PointOf<M>& q, Jacobian& jacobian) {
  manifold.jacobian(q, jacobian);
};

/// The matrix type in which a manifold states its Jacobian.
template <class M>
using JacobianOf =
    std::conditional_t<StatesJacobianAs<M, Matrix<RealOn<M>>> && !Traits<M>::prefers_sparse,
                       Matrix<RealOn<M>>, Eigen::SparseMatrix<RealOn<M>>>;

/// Such a cost would write its gradient into a copy.
template <class F, class Point>
concept TakesGradientByValue = std::convertible_to < F,
        RealOf<Point>(*)
(const Point&, Point) > || requires {
  static_cast<RealOf<Point> (F::*)(const Point&, Point) const>(&F::operator());
}
|| requires { static_cast<RealOf<Point> (F::*)(const Point&, Point)>(&F::operator()); };

}  // namespace detail

/// The surface g(q) = 0. Newton's method supplies whatever it does not state in closed form.
///
/// - `constraint_count()` is the number m of constraints.
/// - `constraints(q, g)` writes their m values into g, which comes sized.
/// - `jacobian(q, G)` writes dg/dq into a dense or a sparse matrix, which comes zeroed. It has m
///   rows, and a column for each real coordinate in storage order, two for a complex entry.
///
/// These members are optional, and so are those of `ClosedFormManifold` and `MetricManifold`.
///
/// - `Point` is the type of a point. The default is Eigen::VectorXd.
/// - `zero()` returns a point of the right shape, against which a start is checked.
/// - `project_point(q)` moves q to the nearest point, and returns false if there is none.
/// - `random_point(generator)` returns a feasible point. The manifolds that are built on this one,
///   such as a `Product`, draw theirs with it.
///
/// The library reads no other member. `check_manifold` tests the equations and the closed forms.
template <class M>
concept Manifold = requires(const M& manifold, const PointOf<M>& q,
                            detail::Vector<detail::RealOn<M>>& g, detail::JacobianOf<M>& jacobian) {
  { manifold.constraint_count() } -> std::convertible_to<Index>;
  manifold.constraints(q, g);
  manifold.jacobian(q, jacobian);
};

/// A `Manifold` that gives RATTLE its two solves in closed form, for the unit mass.
///
/// - `project_tangent(q, v)` replaces v by its orthogonal projection on the tangent space at q.
/// - `solve_position(q, s)` adds to the step s a vector that is normal at q, so that g(q + s) = 0.
///   It returns false if there is none. This is not the projection of q + s on the manifold.
template <class M>
concept ClosedFormManifold = Manifold<M> &&
    requires(const M& manifold, const PointOf<M>& q, PointOf<M>& v) {
  manifold.project_tangent(q, v);
  { manifold.solve_position(q, v) } -> std::same_as<bool>;
};

/// A `Manifold` with a Riemannian metric of its own, which is a mass that depends on the point.
///
/// At each point it chooses a tangent basis that is orthonormal in that metric. Gradients and
/// velocities are their coordinates in that basis, held in the shape of a point.
///
/// - `gradient_to_frame(q, v)` replaces a Euclidean gradient by the coordinates of the Riemannian
///   one.
/// - `step_to_frame(q, v)` replaces a small displacement from q by its coordinates.
/// - `project_frame(v)` clears whatever entries of v are no coordinates.
/// - `flow(q, v, next)` moves freely from q for a unit of time, as the exponential map does. v is
///   the velocity at q, and becomes that at `next`. It returns false if the step is too long.
template <class M>
concept MetricManifold = Manifold<M> &&
    requires(const M& manifold, const PointOf<M>& q, PointOf<M>& v, PointOf<M>& next) {
  manifold.gradient_to_frame(q, v);
  manifold.step_to_frame(q, v);
  manifold.project_frame(v);
  { manifold.flow(q, v, next) } -> std::same_as<bool>;
};

/// A callable `cost(const Point& q, Point& gradient)`. It returns f(q), and writes every entry of
/// the Euclidean gradient, which comes sized like q. For a complex entry x + iy that is df/dx + i
/// df/dy.
template <class F, class Point>
concept Cost = !detail::TakesGradientByValue<std::decay_t<F>, Point> &&
               requires(F & cost, const Point& q, Point& gradient) {
  { cost(q, gradient) } -> std::convertible_to<RealOf<Point>>;
};

namespace detail {

/// The manifold knows the shape of its points.
template <class M>
concept HasShape = requires(const M& manifold) {
  { manifold.zero() } -> std::same_as<PointOf<M>>;
};

/// The manifold moves a point to its nearest one, or returns false if it cannot.
template <class M>
concept ProjectsPoints = requires(const M& manifold, PointOf<M>& q) {
  { manifold.project_point(q) } -> std::same_as<bool>;
};

/// The manifold, or a factor of it, has a metric.
template <class M>
concept HasMetric = MetricManifold<M> || Traits<M>::has_metric_factor;

/// The closed forms with constraints hold each column of a point to a quadric, as on a sphere.
template <class M>
bool is_made_of_quadrics(const M& manifold) {
  return ClosedFormManifold<M> && manifold.constraint_count() > 0;
}

}  // namespace detail
}  // namespace rattleopt
