// The product of different manifolds. Its point is a tuple of theirs.
#pragma once

#include <random>
#include <tuple>
#include <utility>

#include "rattleopt/detail/geometry/product_geometry.hpp"
#include "rattleopt/detail/geometry/start_search.hpp"

namespace rattleopt {

/// The product of manifolds, whose point is the `std::tuple` of theirs.
///
/// It has closed forms if all its factors do. If one has a metric or inequalities, each keeps its
/// own geometry. Otherwise Newton's method solves for all at once. The factors must have one
/// precision.
template <Manifold... Factors>
class Product {
  static_assert((!detail::is_distributed<Factors> && ...),
                "rattleopt: a manifold split over processes cannot be a factor of a Product.");
  static constexpr bool closed_form = (ClosedFormManifold<Factors> && ...);

 public:
  using Point = std::tuple<PointOf<Factors>...>;  ///< a point of each factor
  using Real = RealOf<Point>;                     ///< the type of the cost
  static_assert((std::same_as<detail::RealOn<Factors>, Real> && ...),
                "rattleopt: the factors of a Product must have the same precision.");
  /// Internal: whether some directions count as no motion, as on `Grassmann`.
  static constexpr bool is_quotient = (detail::Quotient<Factors> || ...);
  /// Internal: whether a factor has a metric of its own.
  static constexpr bool has_metric = (detail::HasMetric<Factors> || ...);
  /// Internal: whether a factor is an open set.
  static constexpr bool has_edge = (detail::HasEdge<Factors> || ...);
  /// Internal: whether there are bounds, inequalities or l1 terms.
  static constexpr bool has_inequalities = (detail::HasInequalities<Factors> || ...);

  /// The product of these factors, in this order.
  explicit Product(Factors... factors) : factors_(std::move(factors)...) {}

  /// The factors.
  [[nodiscard]] const std::tuple<Factors...>& factors() const { return factors_; }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const requires(detail::HasShape<Factors>&&...) {
    return std::apply([](const auto&... factor) { return Point{factor.zero()...}; }, factors_);
  }

  /// The sum of those of the factors.
  [[nodiscard]] Index constraint_count() const {
    Index count = 0;
    for_each_factor([&](const auto& factor) { count += factor.constraint_count(); });
    return count;
  }

  /// Those of the factors, one after another.
  void constraints(const Point& q, detail::Vector<Real>& g) const {
    Index row = 0;
    detail::Vector<Real> values;
    for_each_factor(
        [&](const auto& factor, const auto& part) {
          detail::evaluate_constraints(factor, part, values);
          g.segment(row, values.size()) = values;
          row += values.size();
        },
        q);
  }

  /// Their block-diagonal Jacobian.
  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    Index row = 0;
    Index col = 0;
    detail::Triplets<Real> entries;
    for_each_factor(
        [&](const auto& factor, const auto& part) {
          detail::append_jacobian(factor, part, row, col, entries);
          row += factor.constraint_count();
          col += detail::coordinate_count(part);
        },
        q);
    matrix.setFromTriplets(entries.begin(), entries.end());
  }

  /// Internal: intersects a box with the bounds of this manifold.
  void narrow_bounds(Point& lower, Point& upper) const {
    for_each_factor([](auto&... part) { detail::narrow_bounds(part...); }, lower, upper);
  }

  /// Internal: adds the weights of the l1 term.
  void add_weights(Point& weights) const {
    for_each_factor([](auto&... part) { detail::add_weights(part...); }, weights);
  }

  /// Internal: appends the values and the Jacobian of the inequalities.
  void append_inequalities(const Point& q, Index column, detail::InequalityRows<Real>& rows) const {
    for_each_factor(
        [&](const auto& factor, const auto& part) {
          detail::append_inequalities(factor, part, column, rows);
          column += detail::coordinate_count(part);
        },
        q);
  }

  /// That of each factor, on its part.
  void project_tangent(const Point& q, Point& v) const requires closed_form {
    for_each_factor([](const auto& factor, auto&... part) { factor.project_tangent(part...); }, q,
                    v);
  }

  /// That of each factor, on its part.
  bool solve_position(const Point& q, Point& step) const requires closed_form {
    return in_all([](const auto& factor, auto&... part) { return factor.solve_position(part...); },
                  q, step);
  }

  /// That of each factor, on its part.
  bool project_point(Point& q) const {
    return in_all([](auto&... part) { return detail::project_point(part...); }, q);
  }

  /// Internal: `project_point`, but a point beyond an open set comes to lie just inside it.
  bool move_inside(Point& q) const {
    return in_all([](auto&... part) { return detail::move_inside(part...); }, q);
  }

  /// Internal: `project_point`, but each factor throws with its own cause of failure.
  bool project_start(Point& q, const detail::Deadline& deadline = {}) const {
    return in_all([&](auto&... part) { return detail::project_start(part..., deadline); }, q);
  }

  /// Internal: whether the projection turns a reflection into a rotation.
  [[nodiscard]] bool projection_mirrors(const Point& q) const {
    return !in_all([](auto&... part) { return !detail::projection_mirrors(part...); }, q);
  }

  /// Internal: the size of the gradient along the directions that count as no motion.
  [[nodiscard]] Real basis_dependence(const Point& q,
                                      const Point& gradient) const requires is_quotient {
    Real sum = 0;
    for_each_factor([&](auto&... part) { sum += detail::basis_dependence(part...); }, q, gradient);
    return sum;
  }

  /// That of each factor, on its part.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    // Braces fix the order in which the factors draw.
    return std::apply(
        [&](const auto&... factor) { return Point{factor.random_point(generator)...}; }, factors_);
  }

 private:
  template <class Visitor, class... Points>
  void for_each_factor(const Visitor& visit, Points&... points) const {
    detail::for_each_index<sizeof...(Factors)>(
        [&](auto i) { visit(std::get<i.value>(factors_), std::get<i.value>(points)...); });
  }

  /// Whether `work` succeeds in every factor. It is done in all of them.
  bool in_all(const auto& work, auto&... points) const {
    bool done = true;
    for_each_factor([&](auto&... part) { done &= work(part...); }, points...);
    return done;
  }

  std::tuple<Factors...> factors_;
};

namespace detail {

template <class... Factors>
std::tuple<Factors...> factors_of(const Product<Factors...>&);

/// A product, or a manifold derived from one.
template <class M>
concept ProductFamily = requires(const M& manifold) {
  detail::factors_of(manifold);
};

template <class M, class = decltype(factors_of(std::declval<const M&>()))>
struct GeometriesOfFactors;
template <class M, class... Factors>
struct GeometriesOfFactors<M, std::tuple<Factors...>> {
  using Exact = ProductGeometry<M, Geometry<Factors, UnitMass>...>;
  using ForVelocities = ProductGeometry<M, typename FactorGeometry<Factors>::Type...>;
};

template <ProductFamily M>
requires(HasMetric<M> || HasInequalities<M>) struct FastGeometry<M, UnitMass> {
  using Type = typename GeometriesOfFactors<M>::Exact;
};

template <ProductFamily M>
requires(HasMetric<M> || HasInequalities<M>) struct VelocityGeometry<M> {
  using Type = typename GeometriesOfFactors<M>::ForVelocities;
};

}  // namespace detail
}  // namespace rattleopt
