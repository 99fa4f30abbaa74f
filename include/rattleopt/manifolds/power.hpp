// N copies of one manifold, stored side by side.
#pragma once

#include <random>
#include <span>
#include <utility>

#include "rattleopt/detail/geometry/copies.hpp"
#include "rattleopt/detail/geometry/start_search.hpp"
#include "rattleopt/manifolds/product.hpp"

namespace rattleopt {

/// N copies of one manifold, side by side in one matrix.
///
/// If the factor's points have k columns, copy i is `q.middleCols(i * k, k)`. If they are tuples,
/// the point is a tuple of such matrices. A pose is its coefficients or its homogeneous
/// matrix there. The factor needs `zero()`.
template <Manifold Factor>
class Power {
  using Part = PointOf<Factor>;
  static_assert(detail::HasShape<Factor> && !detail::is_distributed<Factor>,
                "rattleopt: the factor of a Power needs zero(), to give the shape of its points.");

 public:
  using Point = typename detail::SideBySide<Part>::Type;  ///< the copies side by side
  using Real = RealOf<Point>;                             ///< the type of the cost
  /// Internal: whether some directions count as no motion, as on `Grassmann`.
  static constexpr bool is_quotient = detail::Quotient<Factor>;
  /// Internal: whether a factor is an open set.
  static constexpr bool has_edge = detail::HasEdge<Factor>;
  /// Internal: whether there are bounds, inequalities or l1 terms.
  static constexpr bool has_inequalities = detail::HasInequalities<Factor>;

  /// `count` copies of `factor`.
  ///
  /// @throws std::invalid_argument if the count is negative.
  Power(Factor factor, Index count)
      : factor_(std::move(factor)), shape_(factor_.zero()), count_(count) {
    detail::require_extent("the number of copies", count, Eigen::Dynamic, 0);
  }

  /// A point of the right shape, filled with zeros. It need not be feasible.
  [[nodiscard]] Point zero() const {
    Point q;
    detail::for_each_array(
        [&](auto& all, const auto& one) { all.setZero(one.rows(), count_ * one.cols()); }, q,
        shape_);
    return q;
  }
  /// That of the factor, times the number of copies.
  [[nodiscard]] Index constraint_count() const { return count_ * factor_.constraint_count(); }

  /// Those of the copies, one after another.
  void constraints(const Point& q, detail::Vector<Real>& g) const {
    detail::Vector<Real> values;
    for_each_copy(q, [&](Index i, const Part& x) {
      detail::evaluate_constraints(factor_, x, values);
      g.segment(i * values.size(), values.size()) = values;
    });
  }

  /// Their Jacobian, as a sparse matrix.
  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    detail::Triplets<Real> entries;
    for_each_copy(q, [&](Index i, const Part& x) {
      const std::size_t first = entries.size();
      detail::append_jacobian(factor_, x, i * factor_.constraint_count(), 0, entries);
      place_columns(entries, first, i, 0);
    });
    matrix.setFromTriplets(entries.begin(), entries.end());
  }

  /// Internal: intersects a box with the bounds of this manifold.
  void narrow_bounds(Point& lower, Point& upper) const {
    Part high = shape_;
    update_range(lower, lower, 0, count_, [&](Index i, const Part& /*given*/, Part& low) {
      detail::read_copy(upper, i, high);
      detail::narrow_bounds(factor_, low, high);
      detail::write_copy(upper, i, high);
      return true;
    });
  }

  /// Internal: adds the weights of the l1 term.
  void add_weights(Point& weights) const {
    update_range(weights, weights, 0, count_, [&](Index /*i*/, const Part& /*given*/, Part& own) {
      detail::add_weights(factor_, own);
      return true;
    });
  }

  /// Internal: appends the values and the Jacobian of the inequalities.
  void append_inequalities(const Point& q, Index column, detail::InequalityRows<Real>& rows) const {
    for_each_copy(q, [&](Index i, const Part& x) {
      const std::size_t first = rows.entries.size();
      detail::append_inequalities(factor_, x, 0, rows);
      place_columns(rows.entries, first, i, column);
    });
  }

  /// That of the factor, for each copy.
  void project_tangent(const Point& q, Point& v) const requires ClosedFormManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.project_tangent(x, w); });
  }

  /// That of the factor, for each copy.
  bool solve_position(const Point& q, Point& step) const requires ClosedFormManifold<Factor> {
    return update_all(
        q, step, [&](Index /*i*/, const Part& x, Part& s) { return factor_.solve_position(x, s); });
  }

  /// That of the factor, for each copy.
  void gradient_to_frame(const Point& q, Point& v) const requires MetricManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.gradient_to_frame(x, w); });
  }
  /// That of the factor, for each copy.
  void step_to_frame(const Point& q, Point& v) const requires MetricManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.step_to_frame(x, w); });
  }
  /// That of the factor, for each copy.
  void project_frame(Point& v) const requires MetricManifold<Factor> {
    change_all(v, v, [&](const Part& /*given*/, Part& w) { factor_.project_frame(w); });
  }
  /// That of the factor, for each copy.
  bool flow(const Point& q, Point& v, Point& next) const requires MetricManifold<Factor> {
    return update_all(q, v, [&](Index i, const Part& x, Part& w) {
      Part y = x;
      const bool done = factor_.flow(x, w, y);
      detail::write_copy(next, i, y);
      return done;
    });
  }

  /// That of the factor, for each copy.
  bool project_point(Point& q) const {
    return in_all(q, [&](Part& x) { return detail::project_point(factor_, x); });
  }

  /// Internal: `project_point`, but a point beyond an open set comes to lie just inside it.
  bool move_inside(Point& q) const {
    return in_all(q, [&](Part& x) { return detail::move_inside(factor_, x); });
  }

  /// Internal: `project_point`, but the factor throws with its own cause of failure.
  bool project_start(Point& q, const detail::Deadline& deadline = {}) const {
    return in_all(q, [&](Part& x) { return detail::project_start(factor_, x, deadline); });
  }

  /// Internal: whether the projection turns a reflection into a rotation.
  [[nodiscard]] bool projection_mirrors(const Point& q) const {
    bool mirrors = false;
    for_each_copy(
        q, [&](Index /*i*/, const Part& x) { mirrors |= detail::projection_mirrors(factor_, x); });
    return mirrors;
  }

  /// Internal: the size of the gradient along the directions that count as no motion.
  [[nodiscard]] Real basis_dependence(const Point& q,
                                      const Point& gradient) const requires is_quotient {
    Real sum = 0;
    Part slope = shape_;
    for_each_copy(q, [&](Index i, const Part& x) {
      detail::read_copy(gradient, i, slope);
      sum += detail::basis_dependence(factor_, x, slope);
    });
    return sum;
  }

  /// That of the factor, for each copy.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point q = zero();
    for (Index i = 0; i < count_; ++i) detail::write_copy(q, i, factor_.random_point(generator));
    return q;
  }

 private:
  template <class Visitor>
  void for_each_copy(const Point& q, const Visitor& visit) const {
    Part x = shape_;
    for (Index i = 0; i < count_; ++i) {
      detail::read_copy(q, i, x);
      visit(i, x);
    }
  }

  /// Moves the entries from `first` on from the columns of one copy to those of copy i in the
  /// whole.
  void place_columns(detail::Triplets<Real>& entries, std::size_t first, Index i,
                     Index offset) const {
    for (auto& entry : std::span(entries).subspan(first)) {
      Index before = 0;
      Index column = 0;
      detail::for_each_array(
          [&](const auto& array) {
            const Index size = std::ssize(detail::coordinates(array));
            // The copies interleave by rows, if the whole is stored by rows.
            using Whole = typename detail::SideBySide<std::remove_cvref_t<decltype(array)>>::Type;
            const Index run = Whole::IsRowMajor ? size / array.rows() : size;
            const Index own = entry.col() - before;
            if (own >= 0) column = before * count_ + (own / run * count_ + i) * run + own % run;
            before += size;
          },
          shape_);
      entry = {entry.row(), offset + column, entry.value()};
    }
  }

  /// Small parts of a fixed size stay in registers; others reuse one pair of buffers.
  template <class Update>
  bool update_range(const Point& q, Point& v, Index begin, Index end, const Update& update) const {
    Part x = shape_;
    Part w = shape_;
    for (Index i = begin; i < end; ++i) {
      detail::read_copy(q, i, x);
      detail::read_copy(v, i, w);
      if (!update(i, x, w)) return false;
      detail::write_copy(v, i, w);
    }
    return true;
  }

  bool in_all(Point& q, const auto& work) const {
    return update_range(q, q, 0, count_, [&](Index, const Part&, Part& x) { return work(x); });
  }

  template <class Update>
  bool update_all(const Point& q, Point& v, const Update& update) const {
    const auto failures = detail::sum_over_ranges(
        count_, detail::coordinate_count(shape_), [&](Index begin, Index end) {
          return std::array{update_range(q, v, begin, end, update) ? 0 : 1};
        });
    return failures[0] == 0;
  }

  template <class Change>
  void change_all(const Point& q, Point& v, const Change& change) const {
    update_all(q, v, [&](Index /*i*/, const Part& x, Part& w) {
      change(x, w);
      return true;
    });
  }

  Factor factor_;
  Part shape_;
  Index count_;
};

namespace detail {

template <class... Factors>
Product<Power<Factors>...> powers_of(const Product<Factors...>& product, Index count) {
  return std::apply(
      [=](const auto&... part) {
        return Product<Power<Factors>...>(Power<Factors>(part, count)...);
      },
      product.factors());
}
template <ProductFamily M>
using PowersOf = decltype(powers_of(std::declval<const M&>(), 1));

}  // namespace detail

/// Copies of a product are the product of the copies, so that each factor keeps its own geometry.
template <Manifold Factor>
requires detail::ProductFamily<Factor>
class Power<Factor> : public detail::PowersOf<Factor> {
 public:
  /// `count` copies of the product `factor`.
  ///
  /// @throws std::invalid_argument if the count is negative.
  Power(const Factor& factor, Index count) : Power::Product(detail::powers_of(factor, count)) {}
};

/// Copies of a power are a new power, and not a copy of it.
template <Manifold Factor>
Power(Factor, Index) -> Power<Factor>;

}  // namespace rattleopt
