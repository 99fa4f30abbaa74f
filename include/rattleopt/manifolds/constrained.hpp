// A manifold with further constraints of the user's own.
#pragma once

#include <random>
#include <utility>

#include "rattleopt/manifolds/implicit.hpp"

namespace rattleopt {

/// The points of `base` that also meet m more constraints, stated as for `Implicit`. In messages,
/// the user's constraints are numbered first.
template <Manifold Base, ConstraintFunction<PointOf<Base>> G, JacobianFunction<PointOf<Base>> J>
class Constrained {
  static_assert(!detail::is_distributed<Base>,
                "rattleopt: a manifold split over processes takes no further constraints.");

 public:
  using Point = PointOf<Base>;
  using Real = RealOf<Point>;
  static constexpr bool has_inequalities = detail::HasInequalities<Base>;

  Constrained(Base base, Index m, G constraints, J jacobian)
      : base_(std::move(base)), own_(m, std::move(constraints), std::move(jacobian)) {}

  [[nodiscard]] const Base& base() const { return base_; }
  [[nodiscard]] Point zero() const requires detail::HasShape<Base> { return base_.zero(); }
  [[nodiscard]] Index constraint_count() const {
    return own_.constraint_count() + static_cast<Index>(base_.constraint_count());
  }

  void constraints(const Point& q, detail::Vector<Real>& g) const {
    detail::Vector<Real> part;
    detail::evaluate_constraints(own_, q, part);
    g.head(part.size()) = part;
    detail::evaluate_constraints(base_, q, part);
    g.tail(part.size()) = part;
  }

  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    detail::Triplets<Real> entries;
    detail::append_jacobian(own_, q, 0, 0, entries);
    detail::append_jacobian(base_, q, own_.constraint_count(), 0, entries);
    matrix.setFromTriplets(entries.begin(), entries.end());
  }

  void narrow_bounds(Point& lower, Point& upper) const {
    detail::narrow_bounds(base_, lower, upper);
  }
  void add_weights(Point& weights) const { detail::add_weights(base_, weights); }
  void append_inequalities(const Point& q, Index column, detail::InequalityRows<Real>& rows) const {
    detail::append_inequalities(base_, q, column, rows);
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    return detail::projected_gaussian(*this, generator);
  }

 private:
  Base base_;
  detail::ConstraintPair<Point, G, J> own_;
};

}  // namespace rattleopt
