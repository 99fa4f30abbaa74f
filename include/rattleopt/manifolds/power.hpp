// N copies of one manifold, stored side by side.
#pragma once

#include "rattleopt/detail/geometry/copies.hpp"
#include "rattleopt/manifolds/product.hpp"

namespace rattleopt {

/// N copies of one manifold, side by side in one matrix.
///
/// If the factor's points have k columns, copy i is `q.middleCols(i * k, k)`. If they are tuples,
/// the point is a tuple of such matrices. A pose is its coefficients or its homogeneous
/// matrix there. The factor needs `zero()`.
template <Manifold Factor>
class Power : detail::Stock<Power<Factor>> {
  using Part = PointOf<Factor>;
  static_assert(detail::HasShape<Factor> && !detail::is_distributed<Factor>,
                "rattleopt: the factor of a Power needs zero(), to give the shape of its points.");

 public:
  using Point = typename detail::SideBySide<Part>::type;  ///< the copies side by side
  using Real = RealOf<Point>;                             ///< the type of the cost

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
  /// The number of the factor's constraints, times the number of copies.
  [[nodiscard]] Index constraint_count() const { return count_ * factor_.constraint_count(); }

  /// Writes the constraints of the copies, one after another.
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

  /// Projects each copy of v on the factor's tangent space.
  void project_tangent(const Point& q, Point& v) const requires ClosedFormManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.project_tangent(x, w); });
  }

  /// Makes the factor's position solve for each copy; false if one has no solution.
  bool solve_position(const Point& q, Point& step) const requires ClosedFormManifold<Factor> {
    return update_all(
        q, step, [&](Index /*i*/, const Part& x, Part& s) { return factor_.solve_position(x, s); });
  }

  /// Turns each copy of a Euclidean gradient into its coordinates in the factor's tangent basis.
  void gradient_to_frame(const Point& q, Point& v) const requires MetricManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.gradient_to_frame(x, w); });
  }
  /// Turns each copy of a small displacement into its coordinates in the factor's tangent basis.
  void step_to_frame(const Point& q, Point& v) const requires MetricManifold<Factor> {
    change_all(q, v, [&](const Part& x, Part& w) { factor_.step_to_frame(x, w); });
  }
  /// Clears the entries of each copy that are no coordinates.
  void project_frame(Point& v) const requires MetricManifold<Factor> {
    change_all(v, v, [&](const Part& /*given*/, Part& w) { factor_.project_frame(w); });
  }
  /// Moves each copy by the factor's flow; false if a step is too long.
  bool flow(const Point& q, Point& v, Point& next) const requires MetricManifold<Factor> {
    return update_all(q, v, [&](Index i, const Part& x, Part& w) {
      Part y = x;
      const bool done = factor_.flow(x, w, y);
      detail::write_copy(next, i, y);
      return done;
    });
  }

  /// Moves each copy to the nearest point of the factor; false if one has none.
  bool project_point(Point& q) const {
    return in_all(q, [&](Part& x) { return detail::project_point(factor_, x); });
  }

  /// A point with a random point of the factor for each copy.
  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point q = zero();
    for (Index i = 0; i < count_; ++i) detail::write_copy(q, i, factor_.random_point(generator));
    return q;
  }

 private:
  friend detail::StockTraits<Power>;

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
            using Whole = typename detail::SideBySide<std::remove_cvref_t<decltype(array)>>::type;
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

template <class Factor>
struct StockTraits<Power<Factor>> : ManifoldTraits {
  using Own = Power<Factor>;
  using Point = PointOf<Own>;
  using Part = PointOf<Factor>;
  using Real = RealOf<Point>;

  static constexpr bool has_inequalities = HasInequalities<Factor>;
  static constexpr bool has_edge = HasEdge<Factor>;
  static constexpr bool is_quotient = Quotient<Factor>;

  static void narrow_bounds(const Own& power, Point& lower, Point& upper) {
    Part high = power.shape_;
    power.update_range(lower, lower, 0, power.count_,
                       [&](Index i, const Part& /*given*/, Part& low) {
                         read_copy(upper, i, high);
                         Traits<Factor>::narrow_bounds(power.factor_, low, high);
                         write_copy(upper, i, high);
                         return true;
                       });
  }

  static void add_weights(const Own& power, Point& weights) {
    power.in_all(weights, [&](Part& own) {
      Traits<Factor>::add_weights(power.factor_, own);
      return true;
    });
  }

  static void append_inequalities(const Own& power, const Point& q, Index column,
                                  InequalityRows<Real>& rows) {
    power.for_each_copy(q, [&](Index i, const Part& x) {
      const std::size_t first = rows.entries.size();
      Traits<Factor>::append_inequalities(power.factor_, x, 0, rows);
      power.place_columns(rows.entries, first, i, column);
    });
  }

  static bool move_inside(const Own& power, Point& q) {
    return power.in_all(q, [&](Part& x) { return detail::move_inside(power.factor_, x); });
  }

  static bool project_start(const Own& power, Point& q, const Deadline& deadline) {
    return power.in_all(q,
                        [&](Part& x) { return detail::project_start(power.factor_, x, deadline); });
  }

  static bool projection_mirrors(const Own& power, const Point& q) {
    bool mirrors = false;
    power.for_each_copy(q, [&](Index /*i*/, const Part& x) {
      mirrors |= Traits<Factor>::projection_mirrors(power.factor_, x);
    });
    return mirrors;
  }

  static Real basis_dependence(const Own& power, const Point& q, const Point& gradient) {
    Real sum = 0;
    Part slope = power.shape_;
    power.for_each_copy(q, [&](Index i, const Part& x) {
      read_copy(gradient, i, slope);
      sum += Traits<Factor>::basis_dependence(power.factor_, x, slope);
    });
    return sum;
  }
};

template <class... Factors>
Product<Power<Factors>...> powers_of(const Product<Factors...>& product, Index count) {
  return std::apply(
      [=](const auto&... part) {
        return Product<Power<Factors>...>(Power<Factors>(part, count)...);
      },
      product.factors());
}
/// A product, or a manifold derived from one.
template <class M>
concept ProductFamily = requires(const M& manifold) {
  Traits<M>::factors(manifold);
};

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
