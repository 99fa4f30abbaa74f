// The product of different manifolds. Its point is a tuple of theirs.
#pragma once

#include <random>

#include "rattleopt/detail/geometry/product_geometry.hpp"
#include "rattleopt/detail/geometry/projection.hpp"

namespace rattleopt {

/// The product of manifolds, whose point is the `std::tuple` of theirs.
///
/// It has closed forms if all its factors do. If one has a metric or inequalities, each keeps its
/// own geometry. Otherwise Newton's method solves for all at once. The factors must have one
/// precision.
template <Manifold... Factors>
class Product : detail::Stock<Product<Factors...>> {
  static_assert((!detail::is_distributed<Factors> && ...),
                "rattleopt: a manifold split over processes cannot be a factor of a Product.");
  static constexpr bool closed_form = (ClosedFormManifold<Factors> && ...);

 public:
  using Point = std::tuple<PointOf<Factors>...>;  ///< a point of each factor
  using Real = RealOf<Point>;                     ///< the type of the cost
  static_assert((std::same_as<detail::RealOn<Factors>, Real> && ...),
                "rattleopt: the factors of a Product must have the same precision.");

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

  /// Writes the constraints of the factors, one after another.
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

  /// Projects each part of v on the tangent space of its factor.
  void project_tangent(const Point& q, Point& v) const requires closed_form {
    for_each_factor([](const auto& factor, auto&... part) { factor.project_tangent(part...); }, q,
                    v);
  }

  /// Makes each factor's position solve on its part; false if one has no solution.
  bool solve_position(const Point& q, Point& step) const requires closed_form {
    return in_all([](const auto& factor, auto&... part) { return factor.solve_position(part...); },
                  q, step);
  }

  /// Moves each part to the nearest point of its factor; false if one has none.
  bool project_point(Point& q) const {
    return in_all([](auto&... part) { return detail::project_point(part...); }, q);
  }

  /// A tuple with a random point of each factor.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    // Braces fix the order in which the factors draw.
    return std::apply(
        [&](const auto&... factor) { return Point{factor.random_point(generator)...}; }, factors_);
  }

 private:
  friend detail::StockTraits<Product>;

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

template <class... Factors>
struct detail::StockTraits<Product<Factors...>> : detail::ManifoldTraits {
  using Own = Product<Factors...>;
  using Point = PointOf<Own>;
  using Real = RealOf<Point>;

  static constexpr bool has_inequalities = (HasInequalities<Factors> || ...);
  static constexpr bool has_metric_factor = (HasMetric<Factors> || ...);
  static constexpr bool has_edge = (HasEdge<Factors> || ...);
  static constexpr bool is_quotient = (Quotient<Factors> || ...);
  static constexpr bool by_factors = has_metric_factor || has_inequalities;

  template <class M, class Mass>
  using Geometry =
      std::conditional_t<by_factors && std::same_as<Mass, UnitMass>,
                         ProductGeometry<M, detail::Geometry<Factors, UnitMass>...>, void>;
  template <class M>
  using VelocityGeometry =
      std::conditional_t<by_factors, ProductGeometry<M, detail::VelocityGeometry<Factors, true>...>,
                         void>;

  static const std::tuple<Factors...>& factors(const Own& product) { return product.factors_; }

  static void narrow_bounds(const Own& product, Point& lower, Point& upper) {
    product.for_each_factor(
        []<class F>(const F& factor, auto&... part) { Traits<F>::narrow_bounds(factor, part...); },
        lower, upper);
  }

  static void add_weights(const Own& product, Point& weights) {
    product.for_each_factor(
        []<class F>(const F& factor, auto& part) { Traits<F>::add_weights(factor, part); },
        weights);
  }

  static void append_inequalities(const Own& product, const Point& q, Index column,
                                  InequalityRows<Real>& rows) {
    product.for_each_factor(
        [&]<class F>(const F& factor, const auto& part) {
          Traits<F>::append_inequalities(factor, part, column, rows);
          column += coordinate_count(part);
        },
        q);
  }

  static bool move_inside(const Own& product, Point& q) {
    return product.in_all([](auto&... part) { return detail::move_inside(part...); }, q);
  }

  static bool project_start(const Own& product, Point& q, const Deadline& deadline) {
    return product.in_all([&](auto&... part) { return detail::project_start(part..., deadline); },
                          q);
  }

  static bool projection_mirrors(const Own& product, const Point& q) {
    return !product.in_all(
        []<class F>(const F& factor, const auto& part) {
          return !Traits<F>::projection_mirrors(factor, part);
        },
        q);
  }

  static Real basis_dependence(const Own& product, const Point& q, const Point& gradient) {
    Real sum = 0;
    product.for_each_factor(
        [&]<class F>(const F& factor, auto&... part) {
          sum += Traits<F>::basis_dependence(factor, part...);
        },
        q, gradient);
    return sum;
  }
};

}  // namespace rattleopt
